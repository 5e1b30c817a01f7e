"""Which coded entries to believe: what a member has, and what was done for them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Sequence
from datetime import date, timedelta
from typing import Protocol, TypeVar

from caretally_contracts import Claim, Condition, Enrollment, Patient, Procedure, Result
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome
from caretally_core.model.record import Entry, Evidence
from caretally_core.model.time import ALL_TIME, Period

# CPT II modifiers that report why a service was not performed.
_NOT_PERFORMED = frozenset({"1P", "2P", "3P", "8P"})
_ANSWERED_NO = frozenset({"snomed:373067005", "loinc:LA32-8"})
_DIAGNOSIS_SYSTEMS = ("icd10cm:", "icd9cm:")


class _Dated(Protocol):
    @property
    def day(self) -> date: ...


Dated = TypeVar("Dated", bound=_Dated)


def days(count: int) -> timedelta:
    return timedelta(days=count)


def by_day(item: _Dated) -> date:
    return item.day


def first_in(items: Sequence[Dated], period: Period) -> Dated | None:
    """The earliest item of the period. The items must be in order of day."""
    index = bisect_left(items, period.start, key=by_day)
    return items[index] if index < len(items) and items[index].day <= period.end else None


def is_diagnosis(entry: Entry) -> bool:
    return entry.code.startswith(_DIAGNOSIS_SYSTEMS)


def _stands(entry: Entry) -> bool:
    if entry.line is not None:
        return _NOT_PERFORMED.isdisjoint(entry.line.modifiers)
    fact = entry.record.data
    if isinstance(fact, Claim):
        # A laboratory's claim carries the diagnosis that the test was meant to confirm or rule out.
        return not (entry.also("laboratory_pos") and is_diagnosis(entry))
    if isinstance(fact, Result):
        return _ANSWERED_NO.isdisjoint(fact.value_codes) and (fact.text or "").strip().lower() != "no"
    return True


def _index_answers(member: History) -> dict[str, list[Entry]]:
    answers: dict[str, list[Entry]] = defaultdict(list)
    containing = member.plan.reference.value_sets.containing
    for record in member.records(Result):
        result = record.data
        for coding in result.value_codes:
            system, _, code = coding.partition(":")
            for name in containing(system)[code]:
                answers[name].append(Entry(result.start, result.end or result.start, coding, record))
    return answers


def answers(member: History, value_set: str) -> Sequence[Entry]:
    """Assessments whose coded answer is in the set, such as "equipment used: wheelchair"."""
    return member.derived("answers", _index_answers).get(value_set, ())


def recorded(
    member: History, *value_sets: str, during: Period = ALL_TIME, orders: bool = False
) -> list[Entry]:
    """Entries that overlap the period, less those that say the thing was not so, or was not done."""
    found = member.find(*value_sets, during=during, orders=orders)
    return [entry for entry in found if _stands(entry)] if found else found


def findings(
    member: History, *value_sets: str, during: Period = ALL_TIME, orders: bool = False
) -> list[Entry]:
    """What held at some time in the period, by a code or by an assessment's answer. Oldest first."""
    if found := member.find(*value_sets, during=during, orders=orders):
        found = list(filter(_stands, found))
    if answered := member.derived("answers", _index_answers):
        found += (e for name in value_sets for e in answered.get(name, ()) if during.overlaps(e.day, e.end))
        found.sort(key=by_day)
    return found


def services(member: History, *value_sets: str, during: Period = ALL_TIME) -> list[Entry]:
    """What happened in the period. An entry that stays on a problem list happened only on its first day."""
    return [
        entry
        for entry in recorded(member, *value_sets, during=during)
        if entry.day >= during.start or not isinstance(entry.record.data, Condition)
    ]


def reported(member: History, codes: Container[str], during: Period) -> list[Entry]:
    """Uses of these CPT II or HCPCS codes, which stand for a result and so are listed by each measure."""
    found = []
    for record in member.records(Claim):
        claim = record.data
        for line in claim.lines:
            if line.code and line.code in codes and _NOT_PERFORMED.isdisjoint(line.modifiers):
                day = line.start or claim.start
                if day and day in during and member.clock.reached(day):
                    found.append(Entry(day, day, f"hcpcs:{line.code}", record, line))
    for noted in (*member.records(Procedure), *member.records(Result)):
        for coding in noted.data.codes:
            if coding.startswith("hcpcs:") and coding[6:] in codes and noted.data.start in during:
                found.append(Entry(noted.data.start, noted.data.start, coding, noted))
    return sorted(found, key=by_day)


def citing(outcome: Outcome, *proof: Evidence) -> Outcome:
    """The outcome, with this evidence after its own."""
    outcome.evidence = (*outcome.evidence, *proof)
    return outcome


def demographics(member: History) -> tuple[Evidence, ...]:
    """The record that gives the member's age and sex, for an outcome that rests on nothing else."""
    for record in (*reversed(member.records(Enrollment)), *member.records(Patient)):
        if record.data.birth_date:
            return (record.evidence("age and sex"),)
    return ()
