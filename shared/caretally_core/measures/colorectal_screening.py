"""Colorectal cancer screening."""

from pydantic import NonNegativeInt

from caretally_core.measures.shared.exclusions import MeasureRules, ruled_out
from caretally_core.measures.shared.findings import demographics, services
from caretally_core.measures.shared.names import ValueSet
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.time import Year


class ScreeningTest(Rules):
    name: str
    value_set: ValueSet
    years_back: NonNegativeInt


class ColorectalRules(MeasureRules):
    tests: dict[str, ScreeningTest | None]
    """An override drops a test with null."""


def colorectal_screening(member: History, year: Year, rules: ColorectalRules) -> Outcome | None:
    if member.age_on(year.end) not in rules.ages:
        return None
    if out := ruled_out(member, year, rules):
        return out
    tests = [test for test in rules.tests.values() if test]
    for test in tests:
        if test.value_set not in member.value_sets:
            continue
        if done := services(member, test.value_set, during=year.looking_back(test.years_back)):
            return met(f"Screened by {test.name} on {done[-1].day}", done[-1])
    action = f"Order one of: {', '.join(test.name for test in tests)}"
    return gap("No screening that is still current", *demographics(member), action=action, due=year.end)
