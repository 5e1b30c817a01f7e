from caretally_core.measures.shared.exclusions import MeasureRules, ruled_out
from caretally_core.measures.shared.findings import services
from caretally_core.measures.shared.names import ValueSet
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.time import Year


class FluShotRules(MeasureRules):
    vaccines: ValueSet


def flu_shot(member: History, year: Year, rules: FluShotRules) -> Outcome | None:
    if member.age_on(year.end) not in rules.ages:
        return None
    if out := ruled_out(member, year, rules):
        return out
    if shots := services(member, rules.vaccines, during=year):
        return met(f"Vaccinated on {shots[-1].day}", shots[-1])
    return gap("No flu shot this year", action="Offer a flu shot", due=year.end)
