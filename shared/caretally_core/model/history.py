"""One member's facts as of a date, and the small vocabulary that measures query them in."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date
from operator import attrgetter, itemgetter
from typing import Any, TypeVar

from caretally_contracts import Claim, Enrollment, EnrollmentEnd, Fact, Fill, MemberInput, Patient
from caretally_contracts.clinical import ClinicalFact
from caretally_contracts.membership import Person
from caretally_core.model.caching import cached_property
from caretally_core.model.coverage import Span, coverage_spans
from caretally_core.model.indexing import CodeIndex
from caretally_core.model.inputs import InputRow
from caretally_core.model.plan import Plan
from caretally_core.model.record import Entry, Evidence, Record, TupleLike
from caretally_core.model.reference import Drug
from caretally_core.model.time import ALL_TIME, Clock, Period

F = TypeVar("F", bound=Fact)
Row = TypeVar("Row", bound=InputRow)
T = TypeVar("T")
_CLINICAL = frozenset(ClinicalFact.__subclasses__())
_DAY, _KEY, _FIRST = attrgetter("day"), attrgetter("key"), itemgetter(0)
_UNDATED = date.min
_UNSET: Any = object()


class Dispensing(TupleLike, frozen=True):
    day: date
    drug: Drug | None
    """None if the fill could not be classified."""
    record: Record[Fill]

    def evidence(self) -> Evidence:
        names = (
            " / ".join([part.name for part in self.drug.ingredients]) if self.drug else "unclassified drug"
        )
        return self.record.evidence(names)


def _overlapping(entries: list[Entry], first: date, last: date) -> list[Entry]:
    return [entry for entry in entries if entry.day <= last and entry.end >= first]


def _corrects(patient: Record[Patient], enrollments: Sequence[Record[Enrollment]]) -> bool:
    versions = [record.version for record in enrollments if record.source == patient.source]
    return not patient.authority and bool(versions) and patient.version > max(versions)


class History:
    """Facts dated after the as-of date are left out. Everything comes back in a fixed order, oldest first."""

    def __init__(self, member_id: str, records: Iterable[Record[Fact]], plan: Plan, as_of: date) -> None:
        self.member_id = member_id
        self.plan = plan
        self.clock = Clock(as_of)
        self._by_type: dict[type[Fact], list[Record[Any]]] = defaultdict(list)
        self._index = CodeIndex(plan.reference.value_sets, self.clock)
        self._derived: dict[Hashable, Any] = {}
        self._known_sets = plan.reference.value_sets.names
        self._ages: dict[date, int] = {}
        by_key: list[Record[Any]] = sorted(records, key=_KEY)
        dated = [(record.data.dated or _UNDATED, record) for record in by_key]
        dated.sort(key=_FIRST)
        for day, record in dated:
            if day > as_of:
                self.clock.reached(day)
                break
            kind = record.data.__class__
            self._by_type[kind].append(record)
            if kind is Claim:
                self._index.add_claim(record, day)
            elif kind in _CLINICAL:
                self._index.add_clinical(record, kind)

    def records(self, kind: type[F]) -> Sequence[Record[F]]:
        return self._by_type.get(kind, ())

    @cached_property
    def value_sets(self) -> set[str]:
        """Every set in which there is something to find, orders included."""
        return {*self._index.done, *self._index.ordered}

    def inputs(self, table: type[Row]) -> list[tuple[Row, Record[MemberInput]]]:
        """The member's rows in one of a program's input tables."""
        if MemberInput not in self._by_type:
            return []
        rows: list[tuple[Row, Record[MemberInput]]] | None = self._derived.get(table)
        if rows is None:
            rows, name = [], table.TABLE
            for record in self._by_type[MemberInput]:
                if record.data.table == name:
                    rows.append((table.model_validate(record.data.values), record))
            self._derived[table] = rows
        return rows

    def derived(self, key: Hashable, compute: Callable[["History"], T]) -> T:
        """Work something out once for all measures and programs, such as the member's stays."""
        value: T = self._derived.get(key, _UNSET)
        if value is _UNSET:
            value = self._derived[key] = compute(self)
        return value

    def find(self, *value_sets: str, during: Period = ALL_TIME, orders: bool = False) -> list[Entry]:
        """Entries from any of the sets that overlap the period. Orders count only if asked for."""
        found: list[Entry] = []
        done, ordered = self._index.done, self._index.ordered
        for name in value_sets:
            if name in done:
                found += done[name]
            elif name not in self._known_sets:
                raise LookupError(f"there is no value set named {name!r}")
            if orders and name in ordered:
                found += ordered[name]
        if not found:
            return found
        if during is not ALL_TIME:
            found = _overlapping(found, during.start, during.end)
        if len(found) > 1:
            found.sort(key=_DAY)
        return found

    def latest(self, *value_sets: str, during: Period = ALL_TIME, orders: bool = False) -> Entry | None:
        found = self.find(*value_sets, during=during, orders=orders)
        return found[-1] if found else None

    @cached_property
    def dispensings(self) -> list[Dispensing]:
        resolve = self.plan.reference.drugs.resolve
        return [
            Dispensing(r.data.filled_on, resolve(r.data.ndc, r.data.rxnorm, r.data.drug_name), r)
            for r in self.records(Fill)
        ]

    @cached_property
    def drug_classes(self) -> set[str]:
        """Those of every drug that was dispensed."""
        return set().union(*{fill.drug.classes for fill in self.dispensings if fill.drug})

    def fills(self, *drug_classes: str, during: Period = ALL_TIME) -> list[Dispensing]:
        if self.drug_classes.isdisjoint(drug_classes):
            return []
        first, last = during.start, during.end
        return [
            fill
            for fill in self.dispensings
            if first <= fill.day <= last and fill.drug and not fill.drug.classes.isdisjoint(drug_classes)
        ]

    @cached_property
    def _people(self) -> list[Person]:
        """Descriptions of the member, most trusted first: the plan's corrections, enrollment, EHRs."""
        enrollments, patients = self.records(Enrollment), self.records(Patient)
        corrections = [patient for patient in patients if _corrects(patient, enrollments)] if patients else ()
        return [record.data for record in (*corrections, *reversed(enrollments), *patients)]

    @cached_property
    def birth_date(self) -> date | None:
        for person in self._people:
            if person.birth_date:
                return person.birth_date
        return None

    @cached_property
    def sex(self) -> str:
        for person in self._people:
            if person.sex != "unknown":
                return person.sex
        return "unknown"

    @cached_property
    def zip_code(self) -> str | None:
        return next((person.zip_code for person in self._people if person.zip_code), None)

    @property
    def name(self) -> str:
        for person in self._people:
            if person.last_name:
                return f"{person.last_name}, {person.first_name}" if person.first_name else person.last_name
        return ""

    @cached_property
    def death_date(self) -> date | None:
        for person in self._people:
            if person.death_date:
                return person.death_date if self.clock.reached(person.death_date) else None
        return None

    @cached_property
    def coverage(self) -> list[Span]:
        """Enrollment spans as given, ended by terminations and by death. They may overlap."""
        return coverage_spans(self.records(Enrollment), self.records(EnrollmentEnd), self.death_date)

    def age_on(self, day: date) -> int | None:
        age = self._ages.get(day)
        if age is None and (born := self.birth_date):
            age = self._ages[day] = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
        return age
