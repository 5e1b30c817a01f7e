"""What a plug-in may do with the values that docs/extending.md hands it."""

import copy
from datetime import date

import pytest
from pydantic import ValidationError

from caretally_contracts import Claim
from caretally_core.measures.shared.cohorts import Cohort, in_cohort
from caretally_core.measures.shared.exclusions import Exclusions, exclusion
from caretally_core.model.measure import Rules
from caretally_core.model.record import Evidence
from caretally_core.model.time import Period, Year
from tests.support.members import Member

YEAR = Year.of(2023)
MARCH, MAY = date(2023, 3, 1), date(2023, 5, 1)


def test_entries_fills_and_evidence_sort_unpack_and_copy_as_named_tuples():
    member = Member().claim(MAY, "99213").claim(MARCH, "99213")
    history = member.fill(MAY, "atorvastatin 40 mg").fill(MARCH, "atorvastatin 40 mg").history()
    entries = history.find("outpatient_visit")
    day, _, code, record, _ = max(entries)
    assert (day, code, record.data.start) == (MAY, "hcpcs:99213", MAY)
    assert [day for day, _, _ in sorted(history.fills("statin"), reverse=True)] == [MAY, MARCH]
    proof = min(entry.evidence() for entry in entries)
    assert proof._replace(detail="seen") == Evidence(proof[0], MAY, "seen")
    assert proof._asdict() == {"fact": record.key, "day": MAY, "detail": code}


def test_a_records_data_can_be_copied():
    [record] = Member().claim(MAY, "99213").history().records(Claim)
    assert copy.copy(record.data) == record.data


def test_a_year_made_from_its_ends_has_its_number():
    made = Year(date(2023, 1, 1), date(2023, 12, 31))
    assert (made, made.number) == (YEAR, 2023)


def test_rules_can_hold_a_period():
    class Seasonal(Rules):
        season: Period

    written = {"season": {"start": "2023-03-01", "end": "2023-05-01"}}
    rules = Seasonal.model_validate(written)
    assert rules == Seasonal(season=Period(MARCH, MAY))
    assert rules.model_dump(mode="json") == written
    with pytest.raises(ValidationError, match=r"season\.end"):
        Seasonal.model_validate({"season": {"start": "2023-03-01"}})


def test_changed_exclusions_are_not_judged_by_what_the_old_ones_cached():
    history, rules = Member().ehr_visit(MAY, "hospice").history(), Exclusions()
    assert exclusion(history, YEAR, rules) is None
    for changed in (
        rules.model_copy(update={"hospice": True}),
        Exclusions(**dict(rules) | {"hospice": True}),
    ):
        assert exclusion(history, YEAR, changed).reason == "Hospice care in the year"


def test_a_changed_cohort_is_not_given_the_old_ones_answer():
    history = Member().claim(MAY, "99213", "I10").history()
    cohort = Cohort(value_set="hypertension", visits=2, years_back=0, visit_settings={"outpatient"})
    assert not in_cohort(history, YEAR, cohort)
    assert in_cohort(history, YEAR, cohort.model_copy(update={"visits": 1}))
