"""Emergency visits and preventable stays. Each is a missed outcome, to be set against those expected."""

from collections.abc import Iterator

from caretally_core.measures.shared.names import ValueSet
from caretally_core.measures.shared.stays import Stay, hospital_stays
from caretally_core.measures.shared.visits import ed_visits
from caretally_core.model.history import History
from caretally_core.model.measure import Ages, Rules
from caretally_core.model.outcome import Outcome, excluded, missed
from caretally_core.model.time import Year


class UseRules(Rules):
    ages: Ages
    """On the last day of the year."""


class EdUseRules(UseRules):
    excluded_diagnoses: tuple[ValueSet, ...]
    """As the principal diagnosis."""
    excluded_services: tuple[ValueSet, ...]


class PreventableStayRules(UseRules):
    chronic: tuple[ValueSet, ...]
    """Value sets for the principal diagnosis."""
    acute: tuple[ValueSet, ...]


def ed_utilization(member: History, year: Year, rules: EdUseRules) -> Iterator[Outcome]:
    if member.age_on(year.end) not in rules.ages:
        return
    for visit in ed_visits(member):
        if visit.day not in year:
            continue
        if visit.admitted:
            outcome = excluded("The emergency visit led to an inpatient stay", *visit.evidence())
        elif visit.principal_sets.intersection(rules.excluded_diagnoses) or visit.has(
            *rules.excluded_services
        ):
            outcome = excluded("The visit was for mental health or chemical dependency", *visit.evidence())
        else:
            outcome = missed(f"Emergency visit on {visit.day}", *visit.evidence())
        yield outcome.keyed(str(visit.day))


def _preventable(stay: Stay, rules: PreventableStayRules) -> tuple[str, str] | None:
    """Whether the condition is chronic or acute, and its name."""
    for kind, names in (("chronic", rules.chronic), ("acute", rules.acute)):
        if name := next((name for name in names if name in stay.principal_sets), None):
            return kind, name.removeprefix("acsc_").replace("_", " ")
    if any({"lower_limb_amputation", "diabetes"} <= record.value_sets for record in stay.records):
        return "chronic", "lower limb amputation with diabetes"
    return None


def preventable_hospitalizations(
    member: History, year: Year, rules: PreventableStayRules
) -> Iterator[Outcome]:
    if member.age_on(year.end) not in rules.ages:
        return
    for stay in hospital_stays(member):
        if stay.discharged and stay.discharged in year and (found := _preventable(stay, rules)):
            kind, condition = found
            outcome = missed(f"Stay for {condition}, discharged on {stay.discharged}", *stay.evidence())
            outcome.amounts = {kind: 1}
            yield outcome.keyed(str(stay.discharged))
