"""Whose member someone is (section 7), for the fee, for qualification and month by month."""

from datetime import date
from functools import lru_cache

from caretally_core.attribution.selection import Selections
from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, counted
from caretally_core.model.program import ROSTER
from caretally_core.model.record import Evidence
from caretally_core.model.time import Year, month_start
from caretally_core.programs.bcbsnc_maqip.rules import MaqipRules
from caretally_core.programs.common.rates import plural

MEMBER_MONTHS, QUALIFICATION = "member_months", "qualification"


class Membership:
    def __init__(self, member: History, year: Year, rules: MaqipRules) -> None:
        selections = Selections(member, rules.attribution, require_enrollment=rules.require_enrollment)
        last = max(member.clock.month_or(year.end), year.start)
        in_program = selections.enrolled_during(year) if rules.require_enrollment else member.birth_date
        self._runs = selections.placements(_months_through(last)) if in_program else []
        self._cutoff = min(month_start(rules.qualification.cutoff.of(year)), last)
        self.provider_id = (self._runs[-1][0].practice_id or UNATTRIBUTED) if in_program else None
        """Whom the member counts for: December's practice, or this month's. None: not in the program."""

    def outcomes(self) -> list[Outcome]:
        if not self.provider_id:
            return []
        months: dict[str, list[date]] = {}
        evidence: dict[str, list[Evidence]] = {}
        qualifying = None
        for placement, run in self._runs:
            if practice_id := placement.practice_id:
                months.setdefault(practice_id, []).extend(run)
                evidence.setdefault(practice_id, []).extend(placement.evidence)
                if self._cutoff in run:
                    outcome = counted(_attributed_in(self._cutoff), *placement.evidence)
                    qualifying = outcome.credit(practice_id, QUALIFICATION)
        current, _ = self._runs[-1]
        roster = counted(current.reason, *current.evidence)
        roster.details = {"npi": current.npi, "member_months": len(months.get(self.provider_id, ()))}
        outcomes = [roster.credit(self.provider_id, ROSTER)]
        for practice_id, held in months.items():
            reason = _attributed_for(len(held), held[0], held[-1])
            outcome = counted(reason, *dict.fromkeys(evidence[practice_id]), months=len(held))
            outcomes.append(outcome.credit(practice_id, MEMBER_MONTHS))
        return [*outcomes, qualifying] if qualifying else outcomes


@lru_cache(maxsize=64)
def _months_through(last: date) -> tuple[date, ...]:
    return tuple(last.replace(month=month) for month in range(1, last.month + 1))


@lru_cache(maxsize=1024)
def _attributed_for(count: int, first: date, last: date) -> str:
    return f"Attributed for {plural(count, 'month')}, from {first:%Y-%m} to {last:%Y-%m}"


@lru_cache(maxsize=64)
def _attributed_in(month: date) -> str:
    return f"Attributed in {month:%Y-%m}"
