import pytest

from tests.support.members import Member, day

MEASURE, HIP, BROKEN_ON = "osteoporosis_management", "S72001A", "2023-03-15"


def fractured(on=BROKEN_ON, age=70, sex="female", dx=HIP):
    return Member(age, sex).ed_visit(on, dx)


def test_who_is_in():
    assert [fractured(age=age).status(MEASURE) for age in (66, 67, 85, 86)] == [
        None,
        "missed",
        "missed",
        None,
    ]
    assert fractured(sex="male").status(MEASURE) is None
    days = ("2022-06-30", "2022-07-01", "2023-06-30", "2023-07-01")
    assert [fractured(on).status(MEASURE) for on in days] == [None, "missed", "missed", None]


@pytest.mark.parametrize("dx", ["S62600A", "S92401A", "S022XXA", "S020XXA", "M84451A"])
def test_finger_toe_face_skull_and_pathological_fractures_do_not_count(dx):
    assert fractured(dx=dx).status(MEASURE) is None


@pytest.mark.parametrize(
    "add",
    [
        lambda member, on: member.claim(on, "77080"),
        lambda member, on: member.claim(on, "J0897"),
        lambda member, on: member.fill(on, "alendronate 70 mg"),
    ],
    ids=["test", "injection", "fill"],
)
def test_there_are_180_days_to_act(add):
    statuses = [add(fractured(), day(BROKEN_ON, later)).status(MEASURE) for later in (-1, 0, 180, 181)]
    assert statuses == ["excluded", "met", "met", "missed"]


def test_it_is_out_of_the_rate_while_the_window_is_open():
    outcome = fractured().outcome(MEASURE, day(BROKEN_ON, 180))
    assert (outcome.status, outcome.pending, outcome.due) == ("open", True, day(BROKEN_ON, 180))
    assert fractured().status(MEASURE, day(BROKEN_ON, 181)) == "missed"


@pytest.mark.parametrize(("code", "first_day"), [("77080", "2021-03-15"), ("J0897", "2022-03-15")])
def test_earlier_care_excludes(code, first_day):
    assert [fractured().claim(day(first_day, n), code).status(MEASURE) for n in (-1, 0)] == [
        "missed",
        "excluded",
    ]


@pytest.mark.parametrize(("supply", "status"), [(14, "missed"), (15, "excluded")])
def test_a_supply_that_lasted_into_the_twelve_months_excludes(supply, status):
    assert fractured().fill("2022-03-01", "alendronate 70 mg", supply).status(MEASURE) == status


@pytest.mark.parametrize(("earlier", "status"), [("2022-05-09", "missed"), ("2022-05-10", "excluded")])
def test_a_fracture_in_the_two_months_before_excludes(earlier, status):
    assert fractured("2022-07-10").visit(earlier, HIP).status(MEASURE) == status


def test_the_window_runs_from_the_first_of_several_visits():
    member = fractured().stay(BROKEN_ON, "2023-03-20", HIP).visit("2023-04-10", HIP)
    assert member.outcome(MEASURE).due == day(BROKEN_ON, 180)


def test_a_later_new_fracture_counts_when_the_first_does_not():
    member = fractured("2022-08-01").claim("2020-09-01", "77080").ed_visit(BROKEN_ON, "S52501A")
    assert member.outcome(MEASURE).due == day(BROKEN_ON, 180)


def test_palliative_care_excludes():
    assert fractured().visit("2023-11-01", "Z515").status(MEASURE) == "excluded"
