"""The measures that only CareFirst PCMH uses."""

import pytest

from tests.support.members import Member, day

START = "2023-03-01"
OPIOID = "oxycodone 5 mg oral tablet"


def backache(age=40, on=START):
    return Member(age).visit(on, "M5450")


@pytest.mark.parametrize(("age", "status"), [(17, None), (18, "met"), (50, "met"), (51, None)])
def test_low_back_ages(age, status):
    assert backache(age).status("low_back_imaging") == status


@pytest.mark.parametrize(
    ("after", "code", "dx", "status"),
    [
        (-1, "72148", "R52", "met"),
        (0, "72148", "M5450", "missed"),
        (28, "72100", "R52", "missed"),
        (29, "72148", "M5450", "met"),
        (5, "72141", "M542", "met"),
        (5, "72020", "M5450", "missed"),
    ],
)
def test_imaging_within_28_days(after, code, dx, status):
    assert backache().claim(day(START, after), code, dx).status("low_back_imaging") == status


def test_low_back_pain_waits_out_of_the_rate_until_its_window_closes():
    assert backache().outcome("low_back_imaging", day(START, 28)).pending
    assert backache().status("low_back_imaging", day(START, 29)) == "met"


def test_low_back_pain_must_be_the_principal_diagnosis_of_a_visit():
    assert Member(40).visit(START, "I10 M5450").status("low_back_imaging") is None
    assert Member(40).claim(START, "72148", "M5450").status("low_back_imaging") is None
    assert Member(40).ehr_visit(START, diagnoses=("icd10cm:M5450",)).status("low_back_imaging") == "met"


@pytest.mark.parametrize(
    ("measure", "member", "last_day"),
    [
        ("low_back_imaging", lambda on: backache(on=on), "2023-12-03"),
        ("follow_up_mental_stay", lambda on: discharged(on=on), "2023-12-01"),
        ("follow_up_mental_ed", lambda on: Member(30).ed_visit(on, "F329"), "2023-12-01"),
        ("continued_opioid_use", lambda on: Member(30).fill(on, OPIOID, 5), "2023-12-02"),
    ],
)
def test_events_count_to_the_years_end_unless_their_window_must_fit(measure, member, last_day):
    assert member("2023-12-31").status(measure, "2024-03-01")
    assert member("2024-01-01").status(measure, "2024-03-01") is None
    assert member(last_day).status(measure, whole_window_in_year=True)
    assert member(day(last_day, 1)).status(measure, whole_window_in_year=True) is None


def test_a_december_episode_is_judged_on_januarys_fills_too():
    member = Member(40).fill("2023-12-28", OPIOID, 7).fill("2024-01-04", OPIOID, 8)
    assert member.status("continued_opioid_use", "2024-03-01") == "missed"


@pytest.mark.parametrize(("before", "status"), [(180, "excluded"), (181, "met")])
def test_low_back_pain_must_be_new_only_by_setting(before, status):
    member = backache().visit(day(START, -before), "M5450")
    assert member.status("low_back_imaging") == "met"
    assert member.status("low_back_imaging", new_after_days=180) == status


@pytest.mark.parametrize(
    ("dx", "days", "status"),
    [
        ("C61", -2000, "excluded"),
        ("C61", 28, "excluded"),
        ("C61", 29, "met"),
        ("S32010A", -90, "excluded"),
        ("S32010A", -91, "met"),
        *((dx, -365, "excluded") for dx in ("F1120", "G834", "M4626", "M4620", "B20", "Z944")),
        ("G834", -366, "met"),
    ],
)
def test_low_back_exclusions(dx, days, status):
    assert backache().visit(day(START, days), dx).status("low_back_imaging") == status


@pytest.mark.parametrize(
    ("last", "every", "status"),
    [(30, 30, "excluded"), (30, 25, "excluded"), (29, 30, "met"), (30, 31, "met")],
)
def test_ninety_days_of_steroids_in_a_row(last, every, status):
    member = backache().fills("2022-06-01", "prednisone 10 mg oral tablet", 2, every=every)
    member.fill(day("2022-06-01", 2 * every), "prednisone 10 mg oral tablet", last)
    assert member.status("low_back_imaging") == status


def discharged(dx="F332", on=START):
    return (
        Member(30)
        .stay(day(on, -4), on, dx)
        .clinician("PSY", "Psychiatry")
        .clinician("PCP", "Family Medicine")
    )


@pytest.mark.parametrize(
    ("after", "code", "dx", "npi", "status"),
    [
        (0, "99213", "F332", "PSY", "missed"),
        (1, "99213", "F332", "PSY", "met"),
        (7, "99213", "F319", "PSY", "met"),
        (7, "99213", "F5000", "PSY", "met"),
        (7, "99213", "F1020", "PSY", "missed"),
        (8, "99213", "F332", "PSY", "missed"),
        (3, "99213", "I10 F332", "PSY", "missed"),
        (3, "99213", "F332", "PCP", "missed"),
        (3, "90834", "F332", "UNLISTED", "met"),
        (3, "99213", "F332", "UNLISTED", "missed"),
    ],
)
def test_follow_up_after_a_stay(after, code, dx, npi, status):
    member = discharged().claim(day(START, after), code, dx, rendering_npi=npi)
    assert member.status("follow_up_mental_stay") == status


@pytest.mark.parametrize(("dx", "status"), [("T424X2A", "missed"), ("T424X1A", None), ("J189 F332", None)])
def test_which_stays_need_follow_up(dx, status):
    assert discharged(dx).status("follow_up_mental_stay") == status


def test_the_follow_up_window():
    assert [discharged().status("follow_up_mental_stay", day(START, n)) for n in (7, 8)] == ["open", "missed"]


@pytest.mark.parametrize("bill_type", ["111", "211"])
@pytest.mark.parametrize(("after", "status"), [(30, "excluded"), (31, "missed")])
def test_an_admission_within_30_days_excludes(after, status, bill_type):
    for member, measure in (
        (discharged(), "follow_up_mental_stay"),
        (Member(30).ed_visit(START, "F1020"), "follow_up_substance_ed"),
    ):
        assert member.stay(day(START, after), day(START, 40), bill_type=bill_type).status(measure) == status


@pytest.mark.parametrize(
    ("measure", "dx", "other"),
    [
        ("follow_up_mental_ed", "F329", "F1020"),
        ("follow_up_mental_ed", "F411", "I10"),
        ("follow_up_substance_ed", "F1020", "F329"),
    ],
)
def test_follow_up_after_an_emergency_visit(measure, dx, other):
    def status(after, seen_for):
        return Member(30).ed_visit(START, dx).visit(day(START, after), seen_for).status(measure)

    assert [status(0, dx), status(7, dx), status(8, dx), status(3, other)] == [
        "met",
        "met",
        "missed",
        "missed",
    ]


@pytest.mark.parametrize(("after", "second"), [(30, "excluded"), (31, "missed")])
def test_every_emergency_visit_counts_unless_limited_by_setting(after, second):
    member = Member(30).ed_visit(START, "F329").ed_visit(day(START, after), "F329")
    assert member.statuses("follow_up_mental_ed") == ["missed", "missed"]
    assert member.statuses("follow_up_mental_ed", once_in_days=31) == ["missed", second]


@pytest.mark.parametrize(
    ("supplies", "prescribers", "status"),
    [
        ((7, 7), "AB", None),
        ((30,), "A", None),
        ((7, 8), "AB", "met"),
        ((5, 5, 5, 5), "ABCA", "met"),
        ((5, 5, 5, 5), "ABCD", "missed"),
        ((5, 5, 5, 5), "ABC ", "excluded"),
        ((5, 5, 5, 5), "AAA ", "met"),
    ],
)
def test_opioid_prescribers(supplies, prescribers, status):
    member = Member(40)
    for number, (supply, npi) in enumerate(zip(supplies, prescribers, strict=True)):
        member.fill(day(START, 20 * number), OPIOID, supply, prescriber_npi=npi.strip() or None)
    assert member.status("opioid_prescribers") == status


@pytest.mark.parametrize(
    ("fills", "status"),
    [
        ({0: 14}, "met"),
        ({0: 15}, "missed"),
        ({0: 10, 2: 5}, "missed"),
        ({0: 13, 29: 30}, "met"),
        ({0: 13, 28: 30}, "missed"),
        ({-180: 5, 0: 15}, None),
        ({-181: 5, 0: 15}, "missed"),
        ({0: None}, "excluded"),
    ],
)
def test_continued_opioid_use(fills, status):
    member = Member(40)
    for after, supply in fills.items():
        member.fill(day(START, after), OPIOID, supply)
    assert member.status("continued_opioid_use") == status


@pytest.mark.parametrize("dx", ["C50911", "D571"])
def test_cancer_and_sickle_cell_exclude_from_continued_use(dx):
    assert (
        Member(40).fill(START, OPIOID, 30).visit("2023-01-05", dx).status("continued_opioid_use")
        == "excluded"
    )


@pytest.mark.parametrize(
    "drug",
    [
        "buprenorphine/naloxone 8 mg/2 mg sublingual film",
        "morphine 10 mg/mL injection",
        "promethazine/codeine oral syrup",
    ],
)
def test_some_opioids_are_not_counted(drug):
    assert Member(40).fill(START, drug, 30).status("continued_opioid_use") is None


def test_a_new_members_first_fill_is_new_unless_enrollment_is_required():
    member = Member(40, enrolled=False).enroll("2023-01-01").fill(START, OPIOID, 30)
    assert member.status("continued_opioid_use") == "missed"
    assert member.status("continued_opioid_use", enrollment={"required": True}) == "excluded"


def test_emergency_visits():
    member = (
        Member(40)
        .ed_visit("2022-12-31")
        .ed_visit("2023-01-05")
        .claim("2023-01-05", "99284", "R079", place_of_service="23")
    )
    member.ed_visit("2023-02-01", "F411").ed_visit("2023-03-01", "R079 F411")
    member.ed_visit("2023-04-01").stay("2023-04-01", "2023-04-04")
    assert member.statuses("ed_utilization") == ["missed", "excluded", "missed", "excluded"]


@pytest.mark.parametrize(
    ("age", "dx", "fields", "kind"),
    [
        *((67, dx, {}, "chronic") for dx in ("E1110", "E1122", "E1165", "J441", "J4541", "I160", "I5023")),
        *((67, dx, {}, "acute") for dx in ("J189", "J150", "N390", "L03115", "L89153")),
        (66, "J189", {}, None),
        (67, "K3580 I5023", {}, None),
        (67, "I5023", {"bill_type": "211"}, None),
        (67, "I96 E119", {"procedures": ("0Y6H0Z1",)}, "chronic"),
        (67, "I96", {"procedures": ("0Y6H0Z1",)}, None),
    ],
)
def test_preventable_stays(age, dx, fields, kind):
    outcome = Member(age).stay(START, day(START, 3), dx, **fields).outcome("preventable_hospitalizations")
    assert (outcome and outcome.amounts) == (kind and {kind: 1})
