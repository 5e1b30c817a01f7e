"""Builds a made-up member, a fact at a time, and evaluates measures on them.

    member = Member(age=60).claim("2023-03-01", "77067")
    assert member.status("breast_screening") == "met"

Days are dates or ISO text. Every method that adds a fact returns the member.
"""

import json
from datetime import date, timedelta
from functools import cache

from caretally_contracts import (
    Claim,
    ClaimLine,
    Condition,
    Enrollment,
    Fill,
    Patient,
    Procedure,
    Provider,
    Result,
    Visit,
    make_event,
    to_json,
)
from caretally_core.catalog.measures import InstalledMeasures
from caretally_core.engine.facts import StoredFact
from caretally_core.model.history import History
from caretally_core.model.plan import Plan
from caretally_core.model.record import Record
from caretally_core.model.time import Year
from caretally_core.reference.loading import load_reference

HOSPITAL = "1999000100"
STAR_MEASURES = (
    "breast_screening",
    "colorectal_screening",
    "blood_sugar_control",
    "blood_pressure_control",
    "readmissions",
    "adherence_diabetes",
    "adherence_hypertension",
    "adherence_cholesterol",
    "statin_use_diabetes",
    "statin_therapy_cardiovascular",
    "osteoporosis_management",
    "medication_reconciliation",
    "patient_engagement",
    "ed_follow_up",
    "kidney_monitoring",
    "eye_exam",
)


def day(given, plus=0) -> date:
    return (date.fromisoformat(given) if isinstance(given, str) else given) + timedelta(days=plus)


def _words(codes):
    return tuple(codes.split()) if isinstance(codes, str) else tuple(codes)


@cache
def _reference():
    return load_reference(())


@cache
def _bound(measure_id, overrides):
    return InstalledMeasures().bind(measure_id, json.loads(overrides))


def _as_stored(key, fact):
    return StoredFact(key, "", "", "", to_json(fact)).record()


class Member:
    def __init__(self, age=70, sex="female", *, year=2023, id="M1", enrolled=True, **person):
        """`age` is on December 31 of `year`. In Medicare Advantage from ten years before, with no end."""
        self.id, self.year = id, Year.of(year)
        self.facts, self.roster = [], []
        self._person = {"birth_date": date(year - age, 6, 15), "sex": sex, **person}
        if enrolled:
            self.enroll(date(year - 10, 1, 1))
        else:
            self.add(Patient(**self._person))

    def add(self, fact, source="claims"):
        self.facts.append((fact, source))
        return self

    def _next_id(self):
        return f"{self.id}-{len(self.facts):05}"

    def enroll(self, start, end=None, **fields):
        fields = {"line_of_business": "medicare_advantage", **self._person, **fields}
        return self.add(Enrollment(start=start, end=end, **fields))

    def clinician(self, npi, specialty, practice_id="P1"):
        self.roster.append(Provider(npi=npi, practice_id=practice_id, specialty=specialty))
        return self

    def claim(self, on, codes="", dx="", *, modifiers="", revenue="", source="claims", **fields):
        """One line for each of the blank-separated CPT or HCPCS codes, and for each revenue code."""
        lines = [{"code": code, "modifiers": _words(modifiers)} for code in _words(codes)]
        lines += [{"revenue_code": code} for code in _words(revenue)]
        lines = tuple(ClaimLine(number=number, **line) for number, line in enumerate(lines, 1))
        fields = {"claim_id": self._next_id(), "lines": lines, **fields}
        if fields.get("claim_type") != "institutional":
            fields.setdefault("place_of_service", "11")
        return self.add(Claim(start=on, diagnoses=_words(dx), **fields), source)

    def visit(self, on, dx="", **fields):
        """An office visit's claim."""
        return self.claim(on, "99213", dx, **fields)

    def stay(self, admitted, discharged, dx="J189", **fields):
        """A hospital's claim for an acute stay. With bill_type="211" it is a nursing facility's."""
        defaults = {
            "claim_type": "institutional",
            "bill_type": "111",
            "revenue": "0120",
            "discharge_disposition": "01",
            "facility_npi": HOSPITAL,
            "admitted_on": admitted,
            "discharged_on": discharged,
            "end": discharged,
        }
        return self.claim(admitted, dx=dx, **{**defaults, **fields})

    def observation_stay(self, admitted, discharged, dx="R079", **fields):
        return self.stay(admitted, discharged, dx, **{"bill_type": "131", "revenue": "0762", **fields})

    def ed_visit(self, on, dx="R079", **fields):
        defaults = {
            "claim_type": "institutional",
            "bill_type": "131",
            "revenue": "0450",
            "facility_npi": HOSPITAL,
        }
        return self.claim(on, "99284", dx, **{**defaults, **fields})

    def fill(self, on, drug, days_supply=30, *, source="claims", **fields):
        fill = Fill(fill_id=self._next_id(), filled_on=on, drug_name=drug, days_supply=days_supply, **fields)
        return self.add(fill, source)

    def fills(self, first, drug, count, *, days_supply=30, every=None):
        for n in range(count):
            self.fill(day(first, n * (every or days_supply)), drug, days_supply)
        return self

    def record(self, kind, on, codes="", *, source="ehr", **fields):
        """Any clinical fact. Codes are blank-separated system:code."""
        return self.add(
            kind(**{"record_id": self._next_id(), **fields}, start=on, codes=_words(codes)), source
        )

    def ehr_visit(self, on, setting="outpatient", codes="", **fields):
        return self.record(Visit, on, codes, setting=setting, **fields)

    def condition(self, on, codes, **fields):
        return self.record(Condition, on, codes, **fields)

    def procedure(self, on, codes, **fields):
        return self.record(Procedure, on, codes, **fields)

    def result(self, on, loinc, value=None, unit=None, **fields):
        value = None if value is None else str(value)
        return self.record(Result, on, f"loinc:{loinc}", value=value, unit=unit, **fields)

    def hba1c(self, on, value, unit="%", **fields):
        return self.result(on, "4548-4", value, unit, **fields)

    def blood_pressure(self, on, systolic, diastolic, unit="mm[Hg]", **fields):
        return self.result(on, "8480-6", systolic, unit, **fields).result(
            on, "8462-4", diastolic, unit, **fields
        )

    def diagnosed(self, dx):
        """Two office visits in January with the diagnosis, which is what the cohorts ask for."""
        return self.visit(day(self.year.start, 4), dx).visit(day(self.year.start, 9), dx)

    def events(self):
        """For scoring a whole program: see tests.support.scoring."""
        listed = [make_event(listing, listing.npi) for listing in self.roster]
        return [*listed, *(make_event(fact, self.id, source=source) for fact, source in self.facts)]

    def history(self, as_of=None) -> History:
        """By default as of May 31 of the following year, when every window has closed."""
        plan = Plan([Record(f"{p.KIND}|roster|{p.fact_id(p.npi)}", p) for p in self.roster], _reference())
        records = [
            _as_stored(f"{fact.KIND}|{source}|{fact.fact_id(self.id)}", fact) for fact, source in self.facts
        ]
        return History(self.id, records, plan, day(as_of or date(self.year.number + 1, 5, 31)))

    def outcomes(self, measure_id, as_of=None, **overrides):
        return _bound(measure_id, json.dumps(overrides))(self.history(as_of), self.year)

    def outcome(self, measure_id, as_of=None, **overrides):
        """The only outcome, or None."""
        found = self.outcomes(measure_id, as_of, **overrides)
        assert len(found) <= 1, found
        return found[0] if found else None

    def statuses(self, measure_id, as_of=None, **overrides):
        """In order of key."""
        found = sorted(self.outcomes(measure_id, as_of, **overrides), key=lambda outcome: outcome.key)
        return [outcome.status.value for outcome in found]

    def status(self, measure_id, as_of=None, **overrides):
        outcome = self.outcome(measure_id, as_of, **overrides)
        return outcome.status.value if outcome else None
