"""Who is left out of a measure, and the rules that every measure has."""

from collections.abc import Callable, Iterator
from functools import cached_property

from pydantic import NonNegativeInt

from caretally_contracts import MedicationOrder, Result, Visit
from caretally_core.measures.shared.enrollment import EnrollmentRules, not_enrolled, spans_in
from caretally_core.measures.shared.findings import (
    answers,
    demographics,
    findings,
    on_record,
    recorded,
    services,
)
from caretally_core.measures.shared.names import DrugClass, ValueSet
from caretally_core.measures.shared.settings import Setting
from caretally_core.measures.shared.stays import stays
from caretally_core.model.history import History
from caretally_core.model.measure import Ages, Rules
from caretally_core.model.outcome import Outcome, excluded
from caretally_core.model.record import Evidence
from caretally_core.model.time import Period, Year

Proof = tuple[Evidence, ...]

# Signs that are not the name of a value set or a drug class.
_DIED, _NONACUTE = "died", "nonacute admission"


class Excluding(Rules):
    """Something in a member's history that takes them out."""

    reason: str
    value_sets: tuple[ValueSet, ...] = ()
    drug_classes: tuple[DrugClass, ...] = ()
    years_back: NonNegativeInt | None = 0
    """0: the measurement year alone. None: at any time up to its end."""

    @cached_property
    def signs(self) -> frozenset[str]:
        return frozenset((*self.value_sets, *self.drug_classes))


class Exclusions(Rules):
    hospice: bool = False
    death: bool = False
    palliative_care: bool = False
    nonacute_admission: bool = False
    long_term_care_from_age: int | None = None
    long_term_care_days: NonNegativeInt | None = None
    """Nursing home claims this far apart show residence. None: such claims never do."""
    frailty_from_age: int | None = None
    frailty_with_advanced_illness_from_age: int | None = None
    advanced_illness_years_back: NonNegativeInt = 0
    history: dict[str, Excluding | None] = {}
    """By name, so that an override can add one, or drop one with null."""

    @cached_property
    def signs(self) -> frozenset[str]:
        """A member who shows none of these cannot be excluded."""
        frailty_ages = (self.frailty_from_age, self.frailty_with_advanced_illness_from_age)
        in_force = {
            "hospice": self.hospice,
            _DIED: self.death,
            "palliative_care": self.palliative_care,
            _NONACUTE: self.nonacute_admission,
            "long_term_care": self.long_term_care_from_age is not None,
            "frailty": frailty_ages != (None, None),
        }
        histories = (rule.signs for rule in self.history.values() if rule)
        return frozenset(filter(in_force.get, in_force)).union(*histories)


class MeasureRules(Rules):
    ages: Ages
    """On the last day of the year."""
    enrollment: EnrollmentRules
    exclusions: Exclusions


def _signs(member: History) -> set[str]:
    """Whatever in the member's records, of any date, could be a ground for exclusion."""
    signs = on_record(member) | member.drug_classes
    for span in member.coverage:
        enrollment = span.record.data
        if enrollment.hospice:
            signs.add("hospice")
        if enrollment.long_term_institutional:
            signs.add("long_term_care")
        if enrollment.esrd:
            signs.add("esrd")
    for record in member.records(Visit):
        if record.data.setting == "hospice":
            signs.add("hospice")
    for stay in stays(member):
        if stay.died:
            signs.add(_DIED)
        if stay.setting is Setting.NONACUTE:
            signs.add(_NONACUTE)
    if member.death_date:
        signs.add(_DIED)
    return signs


def _flagged(member: History, period: Period, flag: str) -> Proof:
    spans = [span for span in spans_in(member, period) if getattr(span.record.data, flag)]
    return (spans[-1].record.evidence(f"enrollment marked {flag}"),) if spans else ()


def _latest(member: History, period: Period, *value_sets: str, orders: bool = False) -> Proof:
    found = findings(member, *value_sets, during=period, orders=orders)
    return (found[-1].evidence(),) if found else ()


def _hospice(member: History, year: Year) -> Proof:
    for record in member.records(Visit):
        visit = record.data
        if visit.setting == "hospice" and year.overlaps(visit.start, visit.end or visit.start):
            return (record.evidence("hospice care"),)
    return _latest(member, year, "hospice", orders=True) or _flagged(member, year, "hospice")


def _palliative_care(member: History, year: Year) -> Proof:
    return _latest(member, year, "palliative_care")


def _frailty(member: History, year: Year) -> Proof:
    return _latest(member, year, "frailty", orders=True)


def _long_term_care(member: History, year: Year, least_days: int | None) -> Proof:
    found = recorded(member, "long_term_care", during=year)
    if stated := [entry for entry in found if not entry.code.startswith("pos:")]:
        return (stated[-1].evidence(),)
    # Claims from a nursing home show residence only once they span more than a short stay.
    if found and least_days is not None and (found[-1].day - found[0].day).days >= least_days:
        return found[0].evidence(), found[-1].evidence()
    # An answer about housing holds until the question is answered again.
    if housed := [entry for entry in answers(member, "long_term_care") if entry.day <= year.end]:
        answer = housed[-1]
        question = set(getattr(answer.record.data, "codes", ()))
        later = (r.data for r in member.records(Result) if answer.day < r.data.start <= year.end)
        if not any(result.value_codes and question.intersection(result.codes) for result in later):
            return (answer.evidence(),)
    return _flagged(member, year, "long_term_institutional")


def _nonacute_admission(member: History, year: Year) -> Proof:
    return next((stay.evidence() for stay in stays(member, Setting.NONACUTE) if stay.admitted in year), ())


def _advanced_illness(member: History, year: Year, years_back: int) -> Proof:
    period = year.looking_back(years_back)
    # The diagnosis must date from the period: a problem list carried forward does not show it is advanced.
    if diagnosed := services(member, "advanced_illness", during=period):
        return (diagnosed[-1].evidence(),)
    if fills := member.fills("dementia_drug", during=period):
        return (fills[-1].evidence(),)
    for record in member.records(MedicationOrder):
        order = record.data
        if period.overlaps(order.start, order.end or order.start):
            codes = {system: code for system, _, code in (coding.partition(":") for coding in order.codes)}
            drug = member.plan.reference.drugs.resolve(codes.get("ndc"), codes.get("rxnorm"), order.drug_name)
            if drug and "dementia_drug" in drug.classes:
                return (record.evidence("dementia drug"),)
    return ()


def _history(member: History, year: Year, rule: Excluding) -> Proof:
    period = year.ever() if rule.years_back is None else year.looking_back(rule.years_back)
    if found := _latest(member, period, *rule.value_sets):
        return found
    if rule.drug_classes and (fills := member.fills(*rule.drug_classes, during=period)):
        return (fills[-1].evidence(),)
    return _flagged(member, period, "esrd") if "esrd" in rule.value_sets else ()


def _reasons(member: History, year: Year, rules: Exclusions, signs: set[str]) -> Iterator[tuple[str, Proof]]:
    def once(check: Callable[..., Proof], *numbers: int | None) -> Proof:
        return member.derived((check, year.start, numbers), lambda member: check(member, year, *numbers))

    def aged(lowest: int | None) -> bool:
        return lowest is not None and (member.age_on(year.end) or 0) >= lowest

    if rules.hospice and "hospice" in signs:
        yield "Hospice care in the year", once(_hospice)
    if rules.death and _DIED in signs:
        if member.death_date and member.death_date <= year.end:
            yield f"Died on {member.death_date}", demographics(member)
        elif fatal := [stay for stay in stays(member) if stay.died and stay.through <= year.end]:
            yield f"Died on {fatal[0].through}", fatal[0].evidence()
    if rules.palliative_care and "palliative_care" in signs:
        yield "Palliative care in the year", once(_palliative_care)
    if "long_term_care" in signs and aged(rules.long_term_care_from_age):
        yield (
            f"Long-term institutional care at {rules.long_term_care_from_age} or older",
            once(_long_term_care, rules.long_term_care_days),
        )
    if "frailty" in signs and aged(rules.frailty_from_age):
        yield f"Frailty at {rules.frailty_from_age} or older", once(_frailty)
    age = rules.frailty_with_advanced_illness_from_age
    if "frailty" in signs and aged(age) and (frailty := once(_frailty)):
        illness = once(_advanced_illness, rules.advanced_illness_years_back)
        yield f"Frailty and advanced illness at {age} or older", (*frailty, *illness) if illness else ()
    if rules.nonacute_admission and _NONACUTE in signs:
        yield "Admitted to nonacute inpatient care in the year", once(_nonacute_admission)
    for rule in rules.history.values():
        if rule and not signs.isdisjoint(rule.signs):
            yield rule.reason, _history(member, year, rule)


def exclusion(member: History, year: Year, rules: Exclusions) -> Outcome | None:
    """The first of these exclusions that applies."""
    signs = member.derived("signs of exclusion", _signs)
    if not signs.isdisjoint(rules.signs):
        for reason, proof in _reasons(member, year, rules, signs):
            if proof:
                return excluded(reason, *proof)
    return None


def ruled_out(member: History, year: Year, rules: MeasureRules) -> Outcome | None:
    """For a year-long measure: an exclusion, or a break in the year's enrollment."""
    return exclusion(member, year, rules.exclusions) or not_enrolled(member, year, rules.enrollment)
