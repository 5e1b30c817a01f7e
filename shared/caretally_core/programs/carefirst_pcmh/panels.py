"""Which PCPs make up which panel, and when."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from caretally_contracts import Provider
from caretally_contracts.base import EARLIEST_DAY, LATEST_DAY
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.plan import Plan, is_listed
from caretally_core.model.time import ONE_DAY, Period, month_start
from caretally_core.programs.carefirst_pcmh.inputs import PanelPractice, PanelRow
from caretally_core.programs.carefirst_pcmh.rules import PanelRules

PEDIATRICS = "pediatrics"


class Panel(NamedTuple):
    row: PanelRow
    active: Period
    declared: bool
    """False if the panels table does not list it, so that its type and dates are defaults."""

    @property
    def adult(self) -> bool:
        return self.row.peer_type == "adult"


class Seat(NamedTuple):
    """One PCP's time in one panel."""

    npi: str
    practice_id: str
    panel: Panel
    start: date
    end: date
    practice_since: date
    """When the PCP's practice joined the panel."""

    @property
    def panel_id(self) -> str:
        return self.panel.row.panel_id


class Size(NamedTuple):
    pcps: int
    formed: bool
    """The panel has had the minimum number of PCPs at some time."""
    lapses_on: date | None
    """The day on which a shortfall of PCPs ends, or ended, the panel."""


def seat_on(seats: Sequence[Seat], day: date) -> Seat | None:
    """Of several, the one taken last."""
    for seat in reversed(seats):
        if seat.start <= day <= seat.end:
            return seat
    return None


def _share_of(period: Period, seats: Sequence[Seat]) -> Fraction:
    days, first_free = 0, period.start
    for seat in seats:
        if more := Period(max(seat.start, first_free), min(seat.end, period.end)).days:
            days, first_free = days + more, min(seat.end, period.end) + ONE_DAY
    return Fraction(days, period.days)


class Panels:
    """A view of the plan's roster. It keeps nothing itself, so that the plan notes every look-up."""

    def __init__(self, rules: PanelRules) -> None:
        self._rules = rules

    def panel(self, plan: Plan, panel_id: str) -> Panel:
        declared = plan.derived((self, "declared"), self._declared).get(panel_id)
        if declared:
            return declared
        row = PanelRow(panel_id=panel_id, panel_type="independent_group")
        return Panel(row, Period(EARLIEST_DAY, LATEST_DAY), declared=False)

    def seats(self, plan: Plan, npi: str) -> Sequence[Seat]:
        """Earliest first."""
        return plan.derived((self, "seats", npi), lambda plan: self._seats(plan, npi))

    def share_seated(self, plan: Plan, npi: str, period: Period) -> Fraction:
        """The share of the period's days on which the PCP is in some panel."""
        return _share_of(period, self.seats(plan, npi))

    def composition(self, plan: Plan) -> dict[str, list[Seat]]:
        """Every panel, with the seats it has ever had."""
        return plan.derived((self, "composition"), self._composition)

    def left_out(self, plan: Plan, day: date) -> dict[str, int]:
        """By practice, the PCPs on its roster who are in no panel."""
        counts: dict[str, int] = defaultdict(int)
        for listing in plan.all_providers():
            qualifies = specialty_of(listing.specialty) in self._rules.specialties
            if is_listed(listing, day) and qualifies and not seat_on(self.seats(plan, listing.npi), day):
                counts[listing.practice_id] += 1
        return counts

    def size(self, seats: Sequence[Seat], since: date, today: date) -> Size:
        """The panel's size today, and the first shortfall that was still running on `since` or later."""
        changes = {day for seat in seats for day in (seat.start, seat.end + ONE_DAY) if day <= today}
        pcps, formed, deadline = 0, False, None
        lapsed: date | None = None
        for day in sorted(changes):
            pcps = len({seat.npi for seat in seats if seat.start <= day <= seat.end})
            if pcps >= self._rules.minimum_pcps:
                if deadline and deadline < day and since < day:
                    lapsed = lapsed or deadline
                formed, deadline = True, None
            elif formed and deadline is None:
                deadline = month_start(day, self._rules.months_to_restore) + timedelta(day.day - 1)
        return Size(pcps, formed, lapsed or deadline)

    def _declared(self, plan: Plan) -> dict[str, Panel]:
        return {row.panel_id: Panel(row, self._active(row), declared=True) for row in plan.inputs(PanelRow)}

    def _active(self, row: PanelRow) -> Period:
        start, out = row.effective_on, row.terminated_on
        if start is None and row.application_received_on:
            start = month_start(row.application_received_on, self._rules.months_to_take_effect)
        if out is None and row.notice_given_on:
            out = row.notice_given_on + timedelta(self._rules.notice_days)
        return Period(start or EARLIEST_DAY, out - ONE_DAY if out else LATEST_DAY)

    def _places(self, plan: Plan, listing: Provider) -> list[tuple[PanelPractice, date]]:
        """The rows that place this listing in panels, each with the day its practice first joined."""
        by_practice = plan.derived((self, "places"), _rows_by_practice)
        practice_id = listing.practice_id
        if rows := by_practice.get(practice_id):
            own = [row for row in rows if row.npi == listing.npi]
            since = [
                (row, min(r.joined_on for r in rows if r.panel_id == row.panel_id)) for row in own or rows
            ]
            return [(row, first) for row, first in since if row.npi in (None, listing.npi)]
        declared = plan.derived((self, "declared"), self._declared)
        if practice_id in declared or not (declared or by_practice):
            row = PanelPractice(panel_id=practice_id, practice_id=practice_id, joined_on=EARLIEST_DAY)
            return [(row, EARLIEST_DAY)]
        return []

    def _seats(self, plan: Plan, npi: str) -> list[Seat]:
        seats = []
        for listing in plan.listings(npi):
            specialty = specialty_of(listing.specialty)
            if specialty not in (*self._rules.specialties, PEDIATRICS):
                continue
            for row, since in self._places(plan, listing):
                panel = self.panel(plan, row.panel_id)
                start = max(listing.start or EARLIEST_DAY, row.joined_on, panel.active.start)
                end = min(listing.end or LATEST_DAY, row.left_on or LATEST_DAY, panel.active.end)
                if start <= end and (specialty in self._rules.specialties or not panel.adult):
                    seats.append(Seat(npi, listing.practice_id, panel, start, end, since))
        return sorted(seats, key=lambda seat: (seat.start, seat.panel_id, seat.practice_id))

    def _composition(self, plan: Plan) -> dict[str, list[Seat]]:
        tables: tuple[PanelRow | PanelPractice, ...] = (*plan.inputs(PanelRow), *plan.inputs(PanelPractice))
        panels: dict[str, list[Seat]] = {row.panel_id: [] for row in tables}
        for npi in dict.fromkeys(listing.npi for listing in plan.all_providers()):
            for seat in self.seats(plan, npi):
                panels.setdefault(seat.panel_id, []).append(seat)
        return panels


def _rows_by_practice(plan: Plan) -> dict[str, list[PanelPractice]]:
    rows: dict[str, list[PanelPractice]] = {}
    for row in plan.inputs(PanelPractice):
        rows.setdefault(row.practice_id, []).append(row)
    return rows
