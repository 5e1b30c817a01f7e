from datetime import date
from itertools import product
from random import Random

import pytest

from caretally_contracts import Attribution, Practice, Provider
from caretally_core.attribution.selection import Selections
from caretally_core.attribution.specialties import specialty_of
from tests.programs.maqip.situations import (
    ELM_PCP,
    OAK_CARDIOLOGIST,
    OAK_PCP,
    ROSTER_ROWS,
    oak_member,
    outcomes,
    practice_of,
    program,
    run,
    selects,
)
from tests.support.members import Member, day

RALEIGH, CARY, DURHAM, CHARLOTTE = "27601", "27511", "27701", "28202"
WITH_ADDRESSES = (
    *ROSTER_ROWS[:2],
    Provider(npi=OAK_CARDIOLOGIST, practice_id="OAK", specialty="Cardiology", zip_code=CARY),
    Practice(practice_id="OAK", name="Oak", zip_code=DURHAM),
    Practice(practice_id="ELM", name="Elm", zip_code=RALEIGH),
)


def enrolled(start, end=None, **fields):
    return Member(enrolled=False).enroll(start, end, **fields)


def months(member, **options):
    return {each.provider_id: each.amounts["months"] for each in outcomes(member, "member_months", **options)}


def test_a_selection_on_march_3_takes_effect_on_april_1():
    member = selects(Member(), on="2023-03-03")
    assert practice_of(member, as_of="2023-03-31") == "unattributed"
    assert practice_of(member, as_of="2023-04-01") == "OAK"
    assert months(member) == {"OAK": 9}


@pytest.mark.parametrize(("changed_on", "practice"), [("2023-11-30", "ELM"), ("2023-12-01", "OAK")])
def test_a_member_counts_for_the_practice_they_have_in_december(changed_on, practice):
    member = selects(oak_member(), ELM_PCP, changed_on).claim("2023-02-01", "77067")
    assert practice_of(member) == practice
    assert [each.provider_id for each in outcomes(member, "breast_screening")] == [practice]


def test_member_months_are_split_at_a_change():
    assert months(selects(oak_member(), ELM_PCP, "2023-06-15")) == {"OAK": 6, "ELM": 6}


@pytest.mark.parametrize(("last_day", "practice"), [("2023-11-30", "unattributed"), ("2023-12-01", "OAK")])
def test_attribution_lasts_to_the_end_of_the_month_in_which_coverage_ends(last_day, practice):
    assert practice_of(selects(enrolled("2020-01-01", last_day))) == practice


def test_a_member_who_died_in_november_earns_no_fee():
    assert practice_of(oak_member(death_date="2023-11-20")) == "unattributed"


def test_overlapping_spans_count_a_month_once_and_a_gap_not_at_all():
    member = enrolled("2023-01-01", "2023-06-30").enroll("2023-03-01", "2023-07-31").enroll("2023-10-01")
    assert months(selects(member)) == {"OAK": 10}


@pytest.mark.parametrize(("line", "practice"), [("commercial", None), ("medicaid", None), (None, "OAK")])
def test_only_medicare_advantage_is_attributed(line, practice):
    assert practice_of(selects(enrolled("2020-01-01", line_of_business=line))) == practice


def test_choosing_a_specialist_is_not_choosing_a_pcp():
    assert practice_of(selects(Member(), OAK_CARDIOLOGIST)) == "unattributed"
    assert practice_of(selects(selects(Member(), ELM_PCP), OAK_CARDIOLOGIST, "2023-02-01")) == "ELM"


def test_choosing_someone_off_the_roster_ends_attribution():
    assert months(selects(oak_member(), "1999000999", "2023-04-10")) == {"OAK": 4}


def test_members_follow_a_clinician_who_moves():
    roster = (
        Provider(npi=OAK_PCP, practice_id="OAK", specialty="family practice", end="2023-06-15"),
        Provider(npi=OAK_PCP, practice_id="ELM", specialty="family practice", start="2023-07-02"),
    )
    assert months(oak_member(), roster=roster) == {"OAK": 6, "ELM": 5}


def test_the_payers_own_month_overrides_a_selection():
    assert months(selects(oak_member(), ELM_PCP, "2023-12-01", basis="payer_month")) == {"OAK": 11, "ELM": 1}


def test_the_payers_last_month_stands_only_while_the_next_is_running():
    member = Member().add(Attribution(basis="payer_month", on="2023-10-01", practice_id="ELM"))
    assert practice_of(member, as_of="2023-11-30") == "ELM"
    assert practice_of(member, as_of="2023-12-01") == "unattributed"
    assert months(member) == {"ELM": 1}


@pytest.mark.parametrize(("joined", "held"), [("2023-03-01", 9), ("2023-03-02", 8)])
def test_thirty_days_after_joining_the_nearest_pcp_is_assigned(joined, held):
    assert months(enrolled(joined, zip_code=CARY), roster=WITH_ADDRESSES) == {"ELM": held}


def test_a_later_selection_replaces_an_assignment():
    member = selects(enrolled("2023-01-01", zip_code=CARY), on="2023-05-05")
    assert months(member, roster=WITH_ADDRESSES) == {"ELM": 4, "OAK": 7}


def test_an_assignment_does_not_move_to_a_nearer_newcomer():
    newcomer = Provider(
        npi="1999000043", practice_id="NEW", specialty="GP", zip_code=CARY, start="2023-06-01"
    )
    assert practice_of(Member(zip_code=CARY), roster=(*WITH_ADDRESSES, newcomer)) == "ELM"


@pytest.mark.parametrize("zip_code", [None, "00000", CHARLOTTE])
def test_no_one_is_assigned_without_an_address_in_reach(zip_code):
    assert practice_of(Member(zip_code=zip_code), roster=WITH_ADDRESSES) == "unattributed"


def test_the_distance_standard_is_a_setting():
    far = {"assign_within_miles": 200}
    assert practice_of(Member(zip_code=CHARLOTTE), roster=WITH_ADDRESSES, attribution=far) == "OAK"


def test_members_with_no_provider_are_measured_but_not_paid_for():
    rating = run(Member().claim("2023-02-01", "77067")).ratings["unattributed"]
    assert (rating.eligible, rating.payment, rating.measures["breast_screening"].numerator) == (False, 0, 1)


def test_one_setting_scores_data_that_has_no_enrollment():
    member = (
        selects(Member(enrolled=False)).claim("2023-02-01", "77067").fills("2023-01-01", "atorvastatin", 12)
    )
    assert run(member).ratings["OAK"].measures == {}
    measures = run(member, require_enrollment=False).ratings["OAK"].measures
    assert measures["breast_screening"].numerator == measures["adherence_cholesterol"].numerator == 1


@pytest.mark.parametrize(("selected_on", "eligible"), [("2023-02-28", True), ("2023-03-01", False)])
def test_qualification_counts_those_attributed_on_march_15(selected_on, eligible):
    members = [oak_member(id="A"), selects(Member(id="B"), on=selected_on)]
    rating = run(*members, qualification={"minimum_members": 2}).ratings["OAK"]
    assert (rating.eligible, rating.scores["attributed_members"]) == (eligible, 2)


@pytest.mark.parametrize(
    ("as_of", "provisional"), [("2023-01-20", True), ("2023-03-14", True), ("2023-03-15", False)]
)
def test_before_the_cutoff_qualification_is_provisional(as_of, provisional):
    rating = run(oak_member(), as_of=as_of, qualification={"minimum_members": 1}).ratings["OAK"]
    assert rating.eligible
    assert any("provisional" in note for note in rating.notes) == provisional


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("FAMILY PRACTICE", "family_medicine"),
        ("207q00000x", "family_medicine"),
        ("Internal Medicine Physician", "internal_medicine"),
        ("207RC0000X", "cardiology"),
        ("207RS0012X", "internal_medicine_subspecialty"),
        ("Internal Medicine, Cardiovascular Disease", "cardiology"),
        ("207RG0300X", "geriatrics"),
        ("Geriatric Medicine", "geriatrics"),
        ("OB/GYN", "obstetrics_gynecology"),
        ("Obstetrics & Gynecology", "obstetrics_gynecology"),
        ("207VX0201X", "obstetrics_gynecology_subspecialty"),
        ("Family Nurse Practitioner", "nurse_practitioner"),
        ("363LP0808X", "psychiatric_nurse_practitioner"),
        ("Physician's Assistant", "physician_assistant"),
        ("207WX0107X - Retina Specialist", "ophthalmology"),
        ("08", "family_medicine"),
        ("Sports Medicine", "sports_medicine"),
        (" ", "unknown"),
    ],
)
def test_specialties_have_one_name(given, name):
    assert specialty_of(given) == name


def with_changes(seed):
    random = Random(seed)

    def some_day():
        return day(date(2023, random.randint(1, 12), 1), random.choice((-30, -1, 0, 1)))

    def some_dates():
        return (on if random.random() < 0.5 else None for on in sorted((some_day(), some_day())))

    left = some_day()
    member = Member(enrolled=False, zip_code=random.choice((CARY, CARY, CHARLOTTE, None)))
    member.enroll("2022-11-20", left).enroll(day(left, random.choice((1, 40))))
    for npi, practice_id in product((OAK_PCP, ELM_PCP), ("OAK", "ELM")):
        start, end = some_dates()
        fields = {"specialty": "Family Medicine", "zip_code": random.choice((RALEIGH, DURHAM))}
        member.roster.append(Provider(npi=npi, practice_id=practice_id, start=start, end=end, **fields))
    for on in sorted({some_day() for _ in range(random.randrange(3))}):
        basis = random.choice(("selection", "selection", "assignment", "payer_month"))
        selects(member, random.choice((OAK_PCP, ELM_PCP)), on, basis=basis)
    return member


def test_runs_of_months_agree_with_each_month_taken_alone():
    year = [date(2023, month, 1) for month in range(1, 13)]
    for seed in range(300):
        selections = Selections(with_changes(seed).history(), program().rules.attribution)
        in_runs = [placement for placement, run in selections.placements(year) for _ in run]
        assert in_runs == [selections.placements([month])[0][0] for month in year], seed
