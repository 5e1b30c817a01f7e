"""Which coded entries to believe: what a member has, and what was done for them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from datetime import date, timedelta
from functools import lru_cache
from operator import attrgetter
from typing import Any, Protocol, TypeVar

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


@lru_cache(maxsize=1024)
def days(count: int) -> timedelta:
    return timedelta(days=count)


by_day: Callable[[_Dated], date] = attrgetter("day")


def first_in(items: Sequence[Dated], period: Period) -> Dated | None:
    """The earliest item of the period. The items must be in order of day."""
    index = bisect_left(items, period.start, key=by_day)
    return items[index] if index < len(items) and items[index].day <= period.end else None


def is_diagnosis(entry: Entry) -> bool:
    return entry.code.startswith(_DIAGNOSIS_SYSTEMS)


def _stands(entry: Entry) -> bool:
    """False if its record says that the thing was not so, or was not done."""
    if entry.line is not None:
        return _NOT_PERFORMED.isdisjoint(entry.line.modifiers)
    fact: Any = entry.record.data
    if fact.__class__ is Claim:
        # A laboratory's claim carries the diagnosis that the test was meant to confirm or rule out.
        return not ("laboratory_pos" in entry.record.value_sets and is_diagnosis(entry))
    if fact.__class__ is Result and (fact.value_codes or fact.text):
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


def _on_record(member: History) -> set[str]:
    answered = member.derived("answers", _index_answers)
    return member.value_sets.union(answered) if answered else member.value_sets


def on_record(member: History) -> set[str]:
    """The value sets that the member's codes and answers are in. No other set has findings or services."""
    return member.derived("on record", _on_record)


def recorded(
    member: History, *value_sets: str, during: Period = ALL_TIME, orders: bool = False
) -> list[Entry]:
    """Entries that overlap the period, less those that say the thing was not so, or was not done."""
    found = member.find(*value_sets, during=during, orders=orders)
    return list(filter(_stands, found)) if found else found


def findings(
    member: History, *value_sets: str, during: Period = ALL_TIME, orders: bool = False
) -> list[Entry]:
    """What held at some time in the period, by a code or by an assessment's answer. Oldest first."""
    found = recorded(member, *value_sets, during=during, orders=orders)
    if answered := member.derived("answers", _index_answers):
        found += (e for name in value_sets for e in answered.get(name, ()) if during.overlaps(e.day, e.end))
        found.sort(key=by_day)
    return found


def services(member: History, *value_sets: str, during: Period = ALL_TIME) -> list[Entry]:
    """What happened in the period. An entry that stays on a problem list happened only on its first day."""
    found = recorded(member, *value_sets, during=during)
    if found and found[0].day < during.start:
        return [e for e in found if e.day >= during.start or e.record.data.__class__ is not Condition]
    return found


def _procedure_codes(member: History) -> set[str | None]:
    codes = {line.code for record in member.records(Claim) for line in record.data.lines}
    for noted in (*member.records(Procedure), *member.records(Result)):
        for coding in noted.data.codes:
            if "hcpcs:" in coding:
                codes.add(coding[6:])
    return codes


def reported(member: History, codes: Collection[str], during: Period) -> list[Entry]:
    """Uses of these CPT II or HCPCS codes, which stand for a result and so are listed by each measure."""
    found: list[Entry] = []
    if member.derived("procedure codes", _procedure_codes).isdisjoint(codes):
        return found
    for record in member.records(Claim):
        claim = record.data
        for line in claim.lines:
            if line.code in codes and _NOT_PERFORMED.isdisjoint(line.modifiers):
                day = line.start or claim.start
                if day and day in during and member.clock.reached(day):
                    found.append(Entry(day, day, f"hcpcs:{line.code}", record, line))
    for noted in (*member.records(Procedure), *member.records(Result)):
        for coding in noted.data.codes:
            if coding[6:] in codes and coding.startswith("hcpcs:") and noted.data.start in during:
                found.append(Entry(noted.data.start, noted.data.start, coding, noted))
    return sorted(found, key=by_day)


def citing(outcome: Outcome, *proof: Evidence) -> Outcome:
    """The outcome, with this evidence after its own."""
    outcome.evidence += proof
    return outcome


def demographics(member: History) -> tuple[Evidence, ...]:
    """The record that gives the member's age and sex, for an outcome that rests on nothing else."""
    for record in (*reversed(member.records(Enrollment)), *member.records(Patient)):
        if record.data.birth_date:
            return (record.evidence("age and sex"),)
    return ()
