from datetime import date
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from caretally_contracts import Practice
from caretally_core.catalog.programs import load_program
from caretally_core.model.plan import Plan as PlanFacts
from caretally_core.model.record import Record
from caretally_core.model.tally import Tally
from caretally_core.programs.ibx_qips.composites import Composite
from caretally_core.programs.ibx_qips.inputs import FinalRate
from tests.programs.qips.plans import SMALL, Plan

PROGRAM = load_program("ibx-qips", 2021, SMALL)
SEPTEMBER = date(2021, 9, 1)
counts = st.tuples(st.integers(0, 6), st.integers(0, 6), st.integers(0, 3))


@given(counts, counts, st.integers(1, 100))
def test_gaps_and_margin_agree_with_brute_force(light, heavy, percent):
    tally, bound = Tally(), Fraction(percent, 100)
    for line, numbers in (("commercial", light), ("medicare_advantage", heavy)):
        tally.add("m", line, dict(zip(("#met", "#open", "#missed"), numbers, strict=True)))
    composite = Composite.of("m", [tally], PROGRAM.rules.quality)
    if sum(light) + sum(heavy) < 5:
        assert composite.gaps_to(bound) is None
        return

    def reaches(a, b):
        return Fraction(light[0] + a + 3 * (heavy[0] + b), sum(light) + 3 * sum(heavy)) >= bound

    ways = [a + b for a in range(light[1] + 1) for b in range(heavy[1] + 1) if reaches(a, b)]
    gaps = composite.gaps_to(bound)
    assert (None if gaps is None else sum(gaps.values())) == min(ways, default=None)
    if gaps:
        assert reaches(gaps.get("commercial", 0), gaps.get("medicare_advantage", 0))
    if reaches(0, 0):
        falls = [a + b for a in range(light[0] + 1) for b in range(heavy[0] + 1) if not reaches(-a, -b)]
        assert composite.margin_above(bound) == min(falls) - 1


def behind_the_gate():
    """Both screenings at 12 of 22 weighted: bands 5 and 4. It is the cheaper of two peers."""
    plan = Plan("A", "B").says(
        FinalRate(practice_id="A", year=2020, measure="breast_screening", final_percent=52)
    )
    open_gaps = plan.women("A", 1, 2, ma=True)[1:] + plan.women("A", 9, 16)[9:]
    plan.members[-1].costs(10).risk(1, "2021-06-30")
    plan.member("B").costs(900).risk(1, "2021-06-30")
    return plan, open_gaps


def test_closing_the_gaps_pays_what_was_promised():
    before = behind_the_gate()[0].rating(as_of=SEPTEMBER)
    assert {level.goal: level.gaps for level in before.next_levels} == {
        "Band 4 in Breast cancer screening": {"breast_screening": 1},
        "Band 3 in Colorectal cancer screening": {"colorectal_screening": 1},
        # Bands 5 and 1 (17 of 22) take three gaps; so do bands 4 and 2, or 3 and 3.
        "A mean band of 3.0, which opens the ranked incentives": before.next_levels[-1].gaps,
    }
    assert sum(before.next_levels[-1].gaps.values()) == 3
    for level in before.next_levels:
        plan, open_gaps = behind_the_gate()
        for measure, gaps in level.gaps.items():
            for woman in open_gaps[:gaps]:
                woman.claim("2021-08-01", "77067" if measure == "breast_screening" else "82274")
        assert plan.rating(as_of=SEPTEMBER).payment - before.payment == level.worth > 0


def test_the_improvement_incentive_is_a_level_of_its_own():
    plan = Plan("A").says(FinalRate(practice_id="A", year=2020, measure="breast_screening", final_percent=35))
    plan.women("A", 3, 10)
    level = plan.rating(as_of=SEPTEMBER).next_levels[0]
    assert (level.goal, level.gaps, level.worth) == (
        "The improvement incentive in Breast cancer screening",
        {"breast_screening": 1},
        12,
    )


def test_nothing_is_promised_once_the_year_is_over():
    assert behind_the_gate()[0].rating().next_levels == ()


def test_the_margin_names_the_thinnest_hold():
    plan = Plan("A")
    plan.women("A", 9, 10)
    # 80% is breast band 2, 1.20 less for each of ten members; colorectal holds band 1.
    assert plan.rating().margin == (
        "Breast cancer screening is the thinnest hold: losing 1 met result could take it below 81.0% "
        "and cost $12.00."
    )


def test_a_kept_rating_follows_a_tally_that_changes_in_place():
    plan, _ = behind_the_gate()
    tallies = plan.score(SEPTEMBER).tallies

    def facts():
        return PlanFacts(
            [Record(f"k|s|{each}", Practice(practice_id=each, name=each)) for each in "AB"], None
        )

    kept = facts()
    first = list(PROGRAM.rate(tallies, kept, SEPTEMBER))
    tallies["A"].add("medical_cost", "commercial", {"total": 10**6})
    second = list(PROGRAM.rate(tallies, kept, SEPTEMBER))
    assert second == list(PROGRAM.rate(tallies, facts(), SEPTEMBER))
    assert all(before != after for before, after in zip(first, second, strict=True))
