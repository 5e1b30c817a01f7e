"""What every incentive program provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import JsonValue

from caretally_core.model.history import History
from caretally_core.model.inputs import InputRow
from caretally_core.model.measure import MeasureLibrary, Rules
from caretally_core.model.outcome import Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.rating import Rating
from caretally_core.model.reference import Reference
from caretally_core.model.tally import Tally
from caretally_core.model.time import Year

R = TypeVar("R", bound=Rules)

ROSTER = "attribution"
"""The name of the counted outcome that puts a member on a provider's roster."""


class Program(ABC, Generic[R]):
    """One program for one measurement year. Its numbers are in YEAR.yaml files beside its module."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    RULES: ClassVar[type[Rules]]
    INPUTS: ClassVar[tuple[type[InputRow], ...]] = ()
    RANKS_PEERS: ClassVar[bool] = False
    """True if one provider's tally can change another's rating."""
    AUDITS_MESSAGES: ClassVar[bool] = False
    """True if ingest should report which fields each hospital message carried."""
    UNAFFECTED_BY: ClassVar[frozenset[str]] = frozenset()
    """Data problems that change nothing here. One is listed unless it affects none of the programs."""

    def __init__(self, year: Year, rules: R, library: MeasureLibrary) -> None:
        self.year = year
        self.rules = rules
        self.library = library

    def check(self) -> None:
        """Raise ValueError for rules that only fail on use, such as overrides of a measure's numbers."""

    @abstractmethod
    def evaluate(self, member: History) -> Iterable[Outcome]:
        """The member's outcomes, each credited to a provider. (provider, measure, key) must be unique."""

    def providers(self, plan: Plan) -> Iterable[str]:
        """Who gets a rating even with an empty tally."""
        return plan.all_practices()

    @abstractmethod
    def rate(self, tallies: Mapping[str, Tally], plan: Plan, as_of: date) -> Iterable[Rating]:
        """At most one rating for each provider in `tallies`. With RANKS_PEERS, that is every provider."""

    @abstractmethod
    def score(self, figures: Mapping[str, Any], reference: Reference) -> dict[str, JsonValue]:
        """What-if: whatever these figures allow. Raises ValueError for figures that make no sense."""

    def section(self, measure: str) -> str:
        """Where the manual defines this measure."""
        return ""

    def final_on(self) -> date:
        """The day on which the year's results become final."""
        return date(self.year.number + 1, 5, 31)

    def disputes_close_on(self, final_published: date | None) -> date | None:
        """The last day to dispute an outcome, given the day the final report came out. None: no limit yet."""
        return None

    def records_close_on(self) -> date | None:
        """The last day on which a practice may attest to a service that the plan has no record of."""
        return None
