"""The fewest gaps that add up to a goal."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple


class Move(NamedTuple):
    """Closing this many gaps in one measure gains this much, in stars, points or dollars."""

    gaps: int
    gain: Fraction | int


def fewest_gaps(moves: Mapping[str, Sequence[Move]], needed: Fraction | int) -> dict[str, int] | None:
    """At most one move for each measure, gaining `needed` or more with the fewest gaps in all.

    Exact: a knapsack that keeps only the plans no other beats on both gaps and gain. Gains must be
    positive. Gives the gaps by measure, {} if nothing is needed, and None if the goal is out of reach.
    """
    scale = lcm(needed.denominator, *(move.gain.denominator for each in moves.values() for move in each))
    goal = int(needed * scale)
    plans: list[tuple[int, int, tuple[tuple[str, int], ...]]] = [(0, max(goal, 0), ())]
    for measure, choices in moves.items():
        steps = [(move.gaps, int(move.gain * scale)) for move in choices]
        candidates = plans + [
            (spent + gaps, max(short - gain, 0), (*chosen, (measure, gaps)))
            for spent, short, chosen in plans
            for gaps, gain in steps
            if short
        ]
        plans = []
        for plan in sorted(candidates):
            if not plans or plan[1] < plans[-1][1]:
                plans.append(plan)
    _, short, chosen = plans[-1]
    return None if short else dict(chosen)
