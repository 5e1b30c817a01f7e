"""Plan all-cause readmissions: `met` is a stay with no readmission, `missed` one that had one."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import ClassVar

from pydantic import Field, PositiveInt

from caretally_contracts.base import Day, Id
from caretally_core.measures.shared.enrollment import line_of_business, not_enrolled
from caretally_core.measures.shared.exclusions import MeasureRules, exclusion
from caretally_core.measures.shared.findings import citing, days
from caretally_core.measures.shared.settings import Setting
from caretally_core.measures.shared.stays import Stay, hospital_stays
from caretally_core.measures.shared.windows import DayOfYear
from caretally_core.model.history import History
from caretally_core.model.inputs import InputRow
from caretally_core.model.outcome import Outcome, Status, excluded, gap, met, missed
from caretally_core.model.record import Evidence
from caretally_core.model.time import Period, Year


class ExpectedReadmission(InputRow):
    """A risk model's probability that one stay is followed by a readmission."""

    TABLE: ClassVar[str] = "expected_readmissions"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "discharge_date")
    DATED_BY: ClassVar[str | None] = "discharge_date"

    person_id: Id
    discharge_date: Day
    expected_readmission: Decimal = Field(ge=0, le=1)


class ReadmissionRules(MeasureRules):
    last_discharge_day: DayOfYear
    window_days: PositiveInt
    observation_stays: bool
    planned_stays: bool
    """Is a planned stay a counted stay? It is never a readmission."""
    outlier_stays: dict[str, PositiveInt | None]
    """By line of business: a member with this many counted stays has them all dropped."""
    lines_of_business: frozenset[str] | None = None
    """Only members in one of these on the day of discharge. None: all."""


def readmissions(member: History, year: Year, rules: ReadmissionRules) -> Iterator[Outcome]:
    if member.age_on(year.end) not in rules.ages or not (stays := hospital_stays(member)):
        return
    stays = [s for s in stays if rules.observation_stays or s.setting is Setting.ACUTE]
    intake = Period(year.start, rules.last_discharge_day.of(year))
    counted = []
    for stay in stays:
        if stay.discharged and stay.discharged in intake and _in_scope(member, stay, rules):
            if out := _dropped(stay, rules):
                yield _described(out, stay)
            else:
                counted.append(stay)
    readmitted = _readmitted(counted, stays, rules.window_days)
    for stay in counted:
        window = Period(stay.through, stay.through + days(rules.window_days))
        outcome = (
            exclusion(member, year, rules.exclusions)
            or _outlier(member, stay, len(counted), rules)
            or not_enrolled(member, window, rules.enrollment)
            or _result(member, stay, readmitted.get(stay.admitted), window)
        )
        yield _described(_with_expected(member, outcome, stay), stay)


def _in_scope(member: History, stay: Stay, rules: ReadmissionRules) -> bool:
    return (
        rules.lines_of_business is None or line_of_business(member, stay.through) in rules.lines_of_business
    )


def _for_pregnancy(stay: Stay) -> bool:
    return not stay.principal_sets.isdisjoint(("pregnancy", "perinatal_condition"))


def _dropped(stay: Stay, rules: ReadmissionRules) -> Outcome | None:
    if stay.died:
        return excluded("Died during the stay")
    if stay.admitted == stay.discharged:
        return excluded("Admitted and discharged on the same day")
    if _for_pregnancy(stay):
        return excluded("A stay for pregnancy")
    return excluded("A planned stay") if stay.planned and not rules.planned_stays else None


def _outlier(member: History, stay: Stay, stays: int, rules: ReadmissionRules) -> Outcome | None:
    limit = rules.outlier_stays.get(line_of_business(member, stay.through))
    return excluded(f"One of {stays} stays in the year") if limit and stays >= limit else None


def _readmitted(counted: list[Stay], stays: list[Stay], window_days: int) -> dict[date, Stay]:
    """The first readmission after each counted stay, by that stay's admission day."""
    found: dict[date, Stay] = {}
    for later in stays:
        before = bisect_left(counted, later.admitted, key=lambda stay: stay.through)
        if before and not later.planned and not _for_pregnancy(later):
            latest = counted[before - 1]
            if (later.admitted - latest.through).days <= window_days:
                found.setdefault(latest.admitted, later)
    return found


def _result(member: History, stay: Stay, readmission: Stay | None, window: Period) -> Outcome:
    since = f"the discharge of {stay.through}"
    if readmission:
        waited = (readmission.admitted - stay.through).days
        return missed(
            f"Readmitted on {readmission.admitted}, {waited} days after {since}", *readmission.evidence()
        )
    if member.clock.passed(window.end):
        return met(f"No unplanned readmission within {window.days - 1} days of {since}")
    action = "See the patient soon, and review their medications"
    return gap(f"No readmission so far after {since}", action=action, due=window.end, pending=True)


def _expected(member: History) -> dict[date, tuple[Decimal, str]]:
    """Where sources disagree, the last in order of key is used."""
    rows = member.inputs(ExpectedReadmission)
    return {row.discharge_date: (row.expected_readmission, record.key) for row, record in rows}


def _with_expected(member: History, outcome: Outcome, stay: Stay) -> Outcome:
    """Only a stay that is in the rate has amounts, so that observed and expected cover the same stays."""
    supplied = member.derived("expected readmissions", _expected).get(stay.through)
    if supplied and outcome.status in (Status.MET, Status.MISSED):
        expected, fact = supplied
        observed = int(outcome.status is Status.MISSED)
        outcome.amounts = {"expected": expected, "with_expected": 1, "readmitted_with_expected": observed}
        citing(outcome, Evidence(fact, stay.through, f"expected readmission {expected}"))
    return outcome


def _described(outcome: Outcome, stay: Stay) -> Outcome:
    outcome.evidence = (*stay.evidence(), *outcome.evidence)
    outcome.details = stay.details()
    return outcome.keyed(str(stay.through))
