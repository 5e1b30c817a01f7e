"""The shared arithmetic, against doing it the long way."""

from fractions import Fraction
from itertools import product
from random import Random

from caretally_core.model.tally import Counts
from caretally_core.programs.common.results import after_closing, gaps_to_reach
from caretally_core.programs.common.search import Move, fewest_gaps


def test_gaps_to_reach_are_those_found_by_closing_one_at_a_time():
    bounds = [Fraction(top, 12) for top in (0, 1, 6, 7, 9, 11, 12, 13)]
    for met, in_rate, missed, pending, least, bound in product(*[range(4)] * 3, (0, 1, 30), (1, 5), bounds):
        counts = Counts(met=met, open=in_rate, missed=missed, pending=pending)
        after = [after_closing(counts, gaps) for gaps in range(in_rate + pending + 1)]
        enough = [n for n, each in enumerate(after) if each.denominator >= least and each.rate >= bound]
        assert gaps_to_reach(counts, bound, least) == min(enough, default=None), (counts, bound, least)


def test_the_search_spends_as_few_gaps_as_the_best_of_all_combinations():
    random = Random(1)
    for _ in range(400):
        moves = {
            name: [
                Move(gaps, Fraction(random.randint(1, 12), random.choice((1, 2, 3))))
                for gaps in random.sample(range(1, 15), random.randint(0, 3))
            ]
            for name in "edcab"
        }
        needed = Fraction(random.randint(-2, 60), 2)
        plans = product(*([Move(0, 0), *each] for each in moves.values()))
        costs = [sum(m.gaps for m in plan) for plan in plans if sum(m.gain for m in plan) >= needed]
        found = fewest_gaps(moves, needed)
        if not costs:
            assert found is None
        else:
            assert sum(found.values()) == min(costs)
            assert sum(dict(moves[name])[gaps] for name, gaps in found.items()) >= needed
