from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from caretally_contracts import Attribution
from caretally_core.model.history import History
from caretally_core.model.measure import Measure, Rules
from caretally_core.model.outcome import UNATTRIBUTED, Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.program import Program
from caretally_core.model.rating import Rating, cents
from caretally_core.model.tally import Tally
from caretally_core.programs.common.results import measure_result


class FluBonusRules(Rules):
    dollars_per_shot: Decimal
    flu_shot: dict[str, Any]
    """Overrides of the measure's own numbers."""


class FluBonus(Program[FluBonusRules]):
    """A made-up program: a fee for each vaccinated member, to the practice they chose last."""

    ID = "flu-bonus"
    TITLE = "Flu shot bonus"
    RULES = FluBonusRules

    @cached_property
    def measure(self) -> Measure:
        return self.library.bind("flu_shot", self.rules.flu_shot)

    def check(self) -> None:
        self.library.bind("flu_shot", self.rules.flu_shot)

    def evaluate(self, member: History) -> Iterator[Outcome]:
        choices = [record.data for record in member.records(Attribution) if record.data.on <= self.year.end]
        listing = member.plan.provider(choices[-1].npi, self.year.end) if choices else None
        for outcome in self.measure(member, self.year):
            yield outcome.credit(listing.practice_id if listing else UNATTRIBUTED)

    def rate(self, tallies: Mapping[str, Tally], plan: Plan, as_of: date) -> Iterator[Rating]:
        for provider_id, tally in tallies.items():
            counts, eligible = tally.counts("flu_shot"), provider_id != UNATTRIBUTED
            yield Rating(
                provider_id=provider_id,
                eligible=eligible,
                measures={"flu_shot": measure_result(counts, title=self.measure.title)},
                scores={"shots": counts.met},
                payment=self._fee(counts.met if eligible else 0),
            )

    def score(self, figures: Mapping[str, Any], reference: object) -> dict[str, Any]:
        shots = figures.get("shots")
        if type(shots) is not int or shots < 0:
            raise ValueError("shots must be a count")
        return {"shots": shots, "payment": str(self._fee(shots))}

    def _fee(self, shots: int) -> Decimal:
        return cents(self.rules.dollars_per_shot * shots)
