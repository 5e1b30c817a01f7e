"""Cervical cancer screening."""

from pydantic import NonNegativeInt

from caretally_core.measures.shared.exclusions import MeasureRules, ruled_out
from caretally_core.measures.shared.findings import demographics, services
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.time import Year


class CervicalTest(Rules):
    name: str
    years_back: NonNegativeInt
    from_age: NonNegativeInt
    """On the last day of the year."""


class CervicalRules(MeasureRules):
    tests: dict[str, CervicalTest]
    """By value set."""


def cervical_screening(member: History, year: Year, rules: CervicalRules) -> Outcome | None:
    age = member.age_on(year.end)
    if member.sex != "female" or age is None or age not in rules.ages:
        return None
    if out := ruled_out(member, year, rules):
        return out
    tests = {value_set: test for value_set, test in rules.tests.items() if age >= test.from_age}
    for value_set, test in tests.items():
        if done := services(member, value_set, during=year.looking_back(test.years_back)):
            return met(f"{test.name} on {done[-1].day}", done[-1])
    action = "Schedule one of: " + ", ".join(test.name for test in tests.values())
    return gap(
        "No screening on record that is recent enough", *demographics(member), action=action, due=year.end
    )
