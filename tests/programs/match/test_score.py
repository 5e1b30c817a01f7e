import pytest

from caretally_core.catalog.programs import load_program
from tests.programs.match.examples import assert_holds, worked_examples
from tests.programs.match.network import PROGRAM


def score(**figures):
    return load_program(PROGRAM, 2023).score(figures, None)


@pytest.mark.parametrize("case", worked_examples(PROGRAM))
def test_worked_examples(case):
    assert_holds(score(**case["input"]), case["expect"], to_digits_shown=True)


@pytest.mark.parametrize(
    ("interval", "episodes", "rating"),
    [
        ([0.9, 0.97], 20, "lower_than_expected"),
        ([0.9, 0.9701], 20, "same_as_expected"),
        ([1.03, 1.2], 20, "same_as_expected"),
        ([1.0301, 1.2], 20, "higher_than_expected"),
        ([0.9, 0.97], 19, "insufficient"),
    ],
)
def test_cost_rating(interval, episodes, rating):
    assert score(confidence_interval=interval, episodes=episodes)["cost_rating"] == rating


@pytest.mark.parametrize(
    ("percentile", "group_cost", "digital"),
    [
        (0.6667, "same_as_expected", 5.05),
        (0.6667, "insufficient", 4.05),
        (0.6667, "higher_than_expected", 1.05),
        (0.6666, "lower_than_expected", 1.05),
    ],
)
def test_digital_score(percentile, group_cost, digital):
    own = {"quality_points": 0.8, "cost_rating": "same_as_expected", "cost_percentile": 0.25}
    assert score(**own, state_percentile=percentile, group_cost_rating=group_cost)["digital_score"] == digital


def test_without_cost_data_the_composite_is_the_quality_points():
    scores = score(year=2023, quality_points=0.8, designation="supplemental_high_performing")
    assert (scores["composite_score"], scores["digital_score"]) == (0.8, 3.8)
    assert "composite_score" not in score(quality_points=0.8, confidence_interval=[0.9, 1.1])


def test_blend_roll_up_and_measure_index():
    scores = score(
        condition={"observed_cost": 1000, "expected_cost": 2000, "episodes": 20},
        procedure={"observed_cost": 3000, "expected_cost": 2000, "episodes": 20},
        specialty_median_aps=5,
        group_specialists=[{"aps": 7.5, "claims": 20}, {"aps": 4.5, "claims": 10}, {"aps": 1, "claims": 9}],
        measures={"m": {"numerator": 41, "denominator": 42, "benchmark_rate": 0.91}},
    )
    assert (scores["efficiency_index"], scores["group_quality_ratio"]) == (1.25, 1.3)
    assert round(scores["measure_indexes"]["m"], 2) == 1.07


@pytest.mark.parametrize(
    ("figures", "named"),
    [
        ({}, "no score"),
        ({"aps": 11, "specialty_median_aps": 5}, "aps"),
        ({"aps": 5, "specialty_median_aps": 0}, "specialty_median_aps"),
        ({"observed_cost": 1, "expected_cost": 0}, "expected_cost"),
        ({"observed_cost": float("nan"), "expected_cost": 1}, "observed_cost"),
        ({"confidence_interval": [1.1, 0.9]}, "lower limit"),
        ({"apps": 5}, "apps"),
    ],
)
def test_nonsense_is_refused(figures, named):
    with pytest.raises(ValueError, match=named):
        score(**figures)
