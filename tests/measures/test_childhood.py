from datetime import date

import pytest

from caretally_contracts import Immunization
from tests.support.members import Member, day

BORN = date(2021, 6, 15)
# By age in days. The first birthday is day 365, and the second day 730.
FULL = {
    "90700": (60, 120, 180, 450),
    "90713": (60, 120, 180),
    "90648": (60, 120, 180),
    "90670": (60, 120, 180, 370),
    "90707": (370,),
    "90716": (370,),
    "90686": (200, 230),
    "90681": (60, 120),
}


def child(born=BORN):
    return Member(2, birth_date=born)


def vaccinated(changes):
    member = child()
    for code, ages in (FULL | changes).items():
        for age in ages:
            member.claim(day(BORN, age), code)
    return member


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "met"),
        *(({code: ages[1:]}, "missed") for code, ages in FULL.items()),
        ({"90700": (42, 120, 180, 450)}, "missed"),
        ({"90700": (43, 120, 180, 730)}, "met"),
        ({"90700": (60, 120, 180, 731)}, "missed"),
        ({"90700": (60, 60, 180, 450)}, "missed"),
        ({"90700": (450,), "90713": (), "90648": (), "90698": (60, 120, 180)}, "met"),
        ({"90707": (364,)}, "missed"),
        ({"90707": (), "90716": (), "90710": (365,)}, "met"),
        ({"90707": (), "90708": (400,)}, "missed"),
        ({"90707": (), "90708": (400,), "90704": (500,)}, "met"),
        ({"90686": (60, 120)}, "met"),
        ({"90686": (200,), "90672": (730,)}, "met"),
        ({"90686": (200,), "90672": (729,)}, "missed"),
        ({"90681": (60,), "90680": (120,)}, "missed"),
        ({"90681": (60,), "90680": (120, 180)}, "met"),
    ],
)
def test_childhood_immunizations(changes, expected):
    assert vaccinated(changes).status("childhood_immunizations") == expected


def test_illness_or_a_registry_record_stands_for_a_claim():
    assert vaccinated({"90716": ()}).visit(day(BORN, 300), "B019").status("childhood_immunizations") == "met"
    member = vaccinated({"90707": ()}).record(Immunization, day(BORN, 400), "cvx:03")
    assert member.status("childhood_immunizations") == "met"


def test_the_gap_names_what_is_lacking_and_is_open_through_the_birthday():
    member = vaccinated({"90686": (200,)})
    outcome = member.outcome("childhood_immunizations", "2023-06-15")
    assert (outcome.status, outcome.reason) == ("open", "Incomplete: influenza (1 of 2)")
    assert member.status("childhood_immunizations", "2023-06-16") == "missed"
    assert child(date(2022, 1, 1)).status("childhood_immunizations") is None


@pytest.mark.parametrize(
    ("meningococcal", "tdap", "hpv", "expected"),
    [
        ("2021-06-15", "2020-06-15", "2019-06-15 2019-11-08", "met"),
        ("2021-06-15", "2020-06-15", "2019-06-15 2019-11-07", "missed"),
        ("2021-06-15", "2020-06-15", "2019-06-15 2019-07-15 2019-08-15", "met"),
        ("2021-06-15", "2020-06-15", "2019-06-14 2020-06-15", "missed"),
        ("2021-06-14", "2020-06-15", "2020-01-01 2021-01-01", "missed"),
        ("2021-06-15", "2020-06-14", "2020-01-01 2021-01-01", "missed"),
        ("2023-06-15", "2023-06-15", "2020-01-01 2023-06-15", "met"),
        ("2023-06-16", "2023-06-15", "2020-01-01 2023-06-15", "missed"),
    ],
)
def test_adolescent_immunizations(meningococcal, tdap, hpv, expected):
    member = Member(13).claim(meningococcal, "90734").claim(tdap, "90715")
    for on in hpv.split():
        member.claim(on, "90651")
    assert member.status("adolescent_immunizations") == expected


@pytest.mark.parametrize(
    ("measure", "born", "ages", "expected"),
    [
        ("well_child_15_months", "2022-03-01", (32, 60, 120, 180, 270, 455), "met"),
        ("well_child_15_months", "2022-03-01", (31, 60, 120, 180, 270, 455), "missed"),
        ("well_child_15_months", "2022-03-01", (32, 60, 120, 180, 270, 456), "missed"),
        ("well_child_15_months", "2022-03-01", (32, 60, 60, 180, 270, 455), "missed"),
        ("well_child_15_months", "2022-10-02", (), "missed"),
        ("well_child_15_months", "2022-10-03", (), None),
        ("well_child_30_months", "2021-03-01", (456, 910), "met"),
        ("well_child_30_months", "2021-03-01", (455, 910), "missed"),
        ("well_child_30_months", "2021-03-01", (456, 911), "missed"),
    ],
)
def test_well_child_visits(measure, born, ages, expected):
    member = child(day(born))
    for age in ages:
        member.claim(day(born, age), "99391")
    assert member.status(measure) == expected


def test_a_leap_day_birthday_falls_on_march_first():
    member = Member(2, year=2022, birth_date=date(2020, 2, 29))
    assert member.outcome("childhood_immunizations").due == date(2022, 3, 1)


@pytest.mark.parametrize(("age", "expected"), [(2, None), (3, "missed"), (21, "missed"), (22, None)])
def test_well_care_ages(age, expected):
    assert Member(age).claim("2022-12-31", "99393").status("well_care_visit") == expected


@pytest.mark.parametrize(
    ("specialty", "expected"), [("Pediatrics", "met"), ("207V00000X", "met"), ("Cardiology", "missed")]
)
def test_well_care_needs_a_pcp_or_gynecologist(specialty, expected):
    member = Member(16).clinician("1", specialty).visit("2023-01-01", "Z00129", rendering_npi="1")
    assert member.status("well_care_visit") == expected
