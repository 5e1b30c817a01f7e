import pytest

from caretally_contracts import ServiceOrder
from caretally_core.model.record import Evidence
from tests.support.members import Member, day

BREAST, COLORECTAL = "breast_screening", "colorectal_screening"


@pytest.mark.parametrize(("measure", "youngest", "oldest"), [(BREAST, 52, 74), (COLORECTAL, 50, 75)])
def test_ages_are_taken_on_december_31(measure, youngest, oldest):
    births = {
        f"{2023 - youngest + 1}-01-01": None,
        f"{2023 - youngest}-12-31": "missed",
        f"{2023 - oldest}-01-01": "missed",
        f"{2023 - oldest - 1}-12-31": None,
        None: None,
    }
    assert {born: Member(birth_date=born).status(measure) for born in births} == births


@pytest.mark.parametrize("sex", ["male", "unknown"])
def test_breast_screening_is_for_women(sex):
    assert Member(60, sex).status(BREAST) is None


@pytest.mark.parametrize(
    ("measure", "code", "first_day"),
    [
        (BREAST, "77067", "2021-10-01"),
        (COLORECTAL, "45378", "2014-01-01"),
        (COLORECTAL, "45391", "2014-01-01"),
        (COLORECTAL, "45330", "2019-01-01"),
        (COLORECTAL, "74263", "2019-01-01"),
        (COLORECTAL, "81528", "2021-01-01"),
        (COLORECTAL, "82274", "2023-01-01"),
    ],
)
def test_each_test_has_its_window(measure, code, first_day):
    days = (day(first_day, -1), first_day, "2023-12-31", "2024-01-01")
    assert [Member().claim(on, code).status(measure) for on in days] == ["missed", "met", "met", "missed"]


@pytest.mark.parametrize("measure", [BREAST, COLORECTAL])
def test_a_gap_is_open_and_in_the_rate_through_december_31(measure):
    outcome = Member().outcome(measure, "2023-12-31")
    assert (outcome.status, outcome.due, outcome.pending) == ("open", day("2023-12-31"), False)
    assert Member().status(measure, "2024-01-01") == "missed"


def test_the_evidence_is_the_claim():
    [evidence] = Member().claim("2023-03-01", "77067", claim_id="C7").outcome(BREAST).evidence
    assert evidence == Evidence("claim-coded|claims|C7", day("2023-03-01"), "hcpcs:77067")


def test_an_order_or_a_reason_for_the_visit_is_not_a_screening():
    member = Member().record(ServiceOrder, "2023-03-01", "hcpcs:77067").visit("2023-03-01", "Z1231 Z1211")
    assert (member.status(BREAST), member.status(COLORECTAL)) == ("missed", "missed")


def test_an_old_colonoscopy_on_the_problem_list_does_not_stay_current():
    for on, status in (("2013-12-31", "missed"), ("2014-01-01", "met")):
        assert Member().condition(on, "snomed:73761001", ongoing=True).status(COLORECTAL) == status


MASTECTOMIES = {
    "history of both": (lambda m: m.visit("2010-01-01", "Z9013"), "excluded"),
    "after the year": (lambda m: m.visit("2024-01-01", "Z9013"), "missed"),
    "bilateral modifier": (lambda m: m.claim("2023-12-31", "19303", modifiers="50"), "excluded"),
    "left and right": (
        lambda m: m.claim("2015-01-01", "19303", modifiers="LT").visit("2020-01-01", "Z9011"),
        "excluded",
    ),
    "left twice": (
        lambda m: m.claim("2015-01-01", "19303", modifiers="LT").visit("2020-01-01", "Z9012"),
        "missed",
    ),
    "sides unknown": (lambda m: m.claim("2015-01-01", "19303").claim("2020-01-01", "19303"), "missed"),
    "sides in an EHR": (
        lambda m: m.procedure("2015-01-01", "snomed:172043006", side="left").condition(
            "2016-01-01", "snomed:248802009", side="right"
        ),
        "excluded",
    ),
}


@pytest.mark.parametrize("situation", MASTECTOMIES)
def test_mastectomy(situation):
    build, status = MASTECTOMIES[situation]
    assert build(Member()).status(BREAST) == status


@pytest.mark.parametrize(
    ("on", "status"), [("2001-01-01", "excluded"), ("2023-12-31", "excluded"), ("2024-01-01", "met")]
)
@pytest.mark.parametrize("fields", [{"dx": "C189"}, {"dx": "Z85038"}, {"codes": "44150"}])
def test_colorectal_cancer_or_colectomy_excludes_even_the_screened(fields, on, status):
    assert Member().claim("2023-02-01", "82274").claim(on, **fields).status(COLORECTAL) == status


def test_a_program_can_drop_a_test_or_have_it_remove_the_member():
    overrides = {
        "tests": {"ct_colonography": None, "stool_dna": None},
        "exclusions": {
            "history": {"dna": {"reason": "Stool DNA", "value_sets": ["stool_dna"], "years_back": 2}}
        },
    }
    assert Member().claim("2023-02-01", "74263").status(COLORECTAL, **overrides) == "missed"
    assert Member().claim("2021-02-01", "81528 45378").status(COLORECTAL, **overrides) == "excluded"
