"""Whose member someone is (section 7), for the fee, for qualification and month by month."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from caretally_core.attribution.selection import Placement, Selections
from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, counted
from caretally_core.model.program import ROSTER
from caretally_core.model.time import Year, month_start
from caretally_core.programs.bcbsnc_maqip.rules import MaqipRules
from caretally_core.programs.common.rates import plural

MEMBER_MONTHS, QUALIFICATION = "member_months", "qualification"


class Membership:
    def __init__(self, member: History, year: Year, rules: MaqipRules) -> None:
        selections = Selections(member, rules.attribution, require_enrollment=rules.require_enrollment)
        last = max(member.clock.month_or(year.end), year.start)
        months = (month_start(year.start, n) for n in range(last.month))
        self._placements: dict[date, Placement] = {}
        if selections.enrolled_during(year) if rules.require_enrollment else member.birth_date:
            self._placements = {month: selections.in_month(month) for month in months}
        self._last = last
        self._cutoff = min(month_start(rules.qualification.cutoff.of(year)), last)

    @property
    def provider_id(self) -> str | None:
        """Whom the member counts for: December's practice, or this month's. None: not in the program."""
        if not self._placements:
            return None
        return self._placements[self._last].practice_id or UNATTRIBUTED

    def outcomes(self) -> Iterator[Outcome]:
        if not self.provider_id:
            return
        current = self._placements[self._last]
        roster = counted(current.reason, *current.evidence)
        months: dict[str, list[date]] = defaultdict(list)
        for month, placement in self._placements.items():
            if placement.practice_id:
                months[placement.practice_id].append(month)
        roster.details = {"npi": current.npi, "member_months": len(months.get(self.provider_id, ()))}
        yield roster.credit(self.provider_id, ROSTER)
        for practice_id, held in months.items():
            reason = f"Attributed for {plural(len(held), 'month')}, from {held[0]:%Y-%m} to {held[-1]:%Y-%m}"
            evidence = dict.fromkeys(item for month in held for item in self._placements[month].evidence)
            yield counted(reason, *evidence, months=len(held)).credit(practice_id, MEMBER_MONTHS)
        at_cutoff = self._placements[self._cutoff]
        if at_cutoff.practice_id:
            outcome = counted(f"Attributed in {self._cutoff:%Y-%m}", *at_cutoff.evidence)
            yield outcome.credit(at_cutoff.practice_id, QUALIFICATION)
