"""The period over which a member is taken to be on a class of drugs."""

from collections.abc import Sequence

from msgspec import Struct
from pydantic import NonNegativeInt, PositiveInt

from caretally_core.measures.shared.enrollment import last_enrolled_day
from caretally_core.measures.shared.exclusions import MeasureRules
from caretally_core.measures.shared.findings import by_day
from caretally_core.measures.shared.names import DrugClass
from caretally_core.model.history import Dispensing, History
from caretally_core.model.time import Period, Year


class TreatmentRules(MeasureRules):
    drug_classes: tuple[DrugClass, ...]
    fill_dates: PositiveInt
    first_fill_days_before_end: NonNegativeInt


class Treatment(Struct, frozen=True):
    period: Period
    fills: list[Dispensing]


def treatment(
    member: History, year: Year, fills: Sequence[Dispensing], rules: TreatmentRules
) -> Treatment | None:
    """From the first fill while enrolled to year end, disenrollment or death, if that is treatment enough."""
    for first in fills:
        if end := last_enrolled_day(member, Period(first.day, year.end), rules.enrollment):
            start = first.day
            during = [fill for fill in fills if start <= fill.day <= end]
            long_enough = (end - start).days >= rules.first_fill_days_before_end
            often_enough = len(set(map(by_day, during))) >= rules.fill_dates
            return Treatment(Period(start, end), during) if long_enough and often_enough else None
    return None
