"""The questions that measures ask first, to save work, change no outcome."""

from random import Random

import pytest

from caretally_contracts import ClaimLine, ServiceOrder
from caretally_core.measures.shared import cohorts, enrollment, exclusions, visits
from tests.measures.test_properties import evaluate, made_up
from tests.support.members import Member, day

# Each has one way of showing a ground for exclusion, a condition, or care in a hospital.
RARITIES = (
    lambda member, on: member.claim(on, "Q5003"),
    lambda member, on: member.ehr_visit(on, "hospice"),
    lambda member, on: member.record(ServiceOrder, on, "snomed:385763009"),
    lambda member, on: member.enroll(on, on, hospice=True),
    lambda member, on: member.enroll(on, on, esrd=True),
    lambda member, on: member.enroll(on, on, long_term_institutional=True),
    lambda member, on: member.visit(on, "Z515"),
    lambda member, on: member.visit(on, "R296 G309"),
    lambda member, on: member.visit(on, "N186"),
    lambda member, on: member.fill(on, "insulin glargine"),
    lambda member, on: member.result(on, "71802-3", value_codes=("snomed:160734000",)),
    lambda member, on: member.stay(on, day(on, 2), discharge_disposition="20"),
    lambda member, on: member.stay(on, day(on, 2), bill_type="211"),
    lambda member, on: member.ehr_visit(on, "emergency"),
    lambda member, on: member.procedure(on, "hcpcs:99284"),
    lambda member, on: member.claim(on, "80053", place_of_service="23"),
    lambda member, on: member.claim(on, lines=(ClaimLine(code="99213", place_of_service="21"),)),
    lambda member, on: member.claim(on, "99213 99223", place_of_service=None),
    lambda member, on: member.visit(on, claim_type="institutional", drg="193"),
)


def with_a_rarity(rarity, age):
    member = Member(age).diagnosed("E119 I10 I509 J449").fills("2023-01-05", "metformin 500 mg", 4)
    return rarity(member, "2023-04-03"), "2023-11-15"


def members():
    yield from (with_a_rarity(rarity, age) for rarity in RARITIES for age in (60, 70, 83))
    yield from map(made_up, range(40))


def conclusions():
    for member, as_of in members():
        history = member.history(as_of)
        contacts = [(contact.day, contact.setting) for contact in visits.encounters(history)]
        yield evaluate(member, as_of)[0], contacts, [visit.day for visit in visits.ed_visits(history)]


class Everything(set):
    def __contains__(self, name):
        return True

    def isdisjoint(self, names):
        return False


@pytest.mark.parametrize(
    ("module", "shortcut", "never_taken"),
    [
        (exclusions, "_signs", Everything()),
        (cohorts, "on_record", Everything()),
        (enrollment, "_covered_throughout", False),
        (visits, "away_from_hospital", False),
        (visits, "_mentions_ed", True),
    ],
    ids=["exclusions", "cohorts", "enrollment", "settings", "ed"],
)
def test_the_long_way_gives_the_same_outcomes(monkeypatch, module, shortcut, never_taken):
    quick = list(conclusions())
    monkeypatch.setattr(module, shortcut, lambda *_: never_taken)
    assert list(conclusions()) == quick


def test_reading_backwards_finds_the_lowest_of_the_last_day():
    ceilings = {"3044F": (7, "<7.0"), "3046F": (99, "high")}
    for seed in range(100):
        random, member, readings = Random(seed), Member().diagnosed("E119"), []
        for _ in range(random.randrange(1, 6)):
            on, value = day("2023-03-01", random.randrange(3)), random.choice((6, 8, 10, 500, *ceilings))
            if value in ceilings:
                member.claim(on, value)
                readings.append((on, *ceilings[value]))
            else:
                member.hba1c(on, value)
                readings += [(on, value, str(value))] if value != 500 else []
        if readings:
            last = max(on for on, _, _ in readings)
            _, _, shown = min(reading for reading in readings if reading[0] == last)
            reason = member.outcome("blood_sugar_control").reason
            assert reason.replace("%", "") == f"Latest HbA1c {shown} on {last}", seed
