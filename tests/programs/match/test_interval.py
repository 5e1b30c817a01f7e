"""The 90% interval, against simulated specialists whose true index is known."""

from random import Random

import pytest

from caretally_core.catalog.programs import load_program
from caretally_core.programs.bcbsnc_personalized_match.efficiency import Cell, efficiencies
from caretally_core.programs.bcbsnc_personalized_match.network import Group
from tests.programs.match.network import PROGRAM

GROUP = Group("990000001", "cardiology", "NC")
SPECIALISTS = 2000

# Each case mix's type, mean cost, and the standard deviation of its log cost.
EVEN = [("condition", cost, 0.4) for cost in (400, 900, 2500, 9000)]
SKEWED = [("condition", cost, 0.8) for cost in (400, 900, 2500, 9000)]
UNEVEN = [
    ("condition", 400, 1.1),
    ("condition", 900, 0.9),
    ("condition", 2500, 0.7),
    ("condition", 9000, 0.4),
]
BLENDED = [*UNEVEN, ("procedure", 17000, 0.4), ("procedure", 30000, 0.3)]


def coverage(case_mixes, episodes_a_type):
    """Specialists cost 10% less than, the same as, or 10% more than the average."""
    random, cells, truths = Random(1), [], {}
    for number in range(SPECIALISTS):
        truths[str(number)] = truth = (0.9, 1, 1.1)[number % 3]
        for episode_type in ("condition", "procedure"):
            mixes = [mix for mix in case_mixes if mix[0] == episode_type]
            drawn = random.choices(mixes, k=episodes_a_type) if mixes else []
            for mix in dict.fromkeys(drawn):
                _, mean, spread = mix
                costs = [
                    round(truth * mean * random.lognormvariate(-(spread**2) / 2, spread))
                    for _ in range(drawn.count(mix))
                ]
                sums = len(costs), sum(costs), sum(cost * cost for cost in costs)
                cells.append(Cell(str(number), GROUP, episode_type, str(mean), *sums))
    found, _ = efficiencies(cells, load_program(PROGRAM, 2023).rules.cost)
    return (
        sum(each.interval[0] <= truths[npi] <= each.interval[1] for (npi, _), each in found.items())
        / SPECIALISTS
    )


@pytest.mark.parametrize(
    ("case_mixes", "episodes"), [(EVEN, 20), (SKEWED, 20), (SKEWED, 100), (UNEVEN, 20), (BLENDED, 20)]
)
def test_the_interval_holds_the_true_index_about_nine_times_in_ten(case_mixes, episodes):
    assert 0.87 <= coverage(case_mixes, episodes) <= 0.94
