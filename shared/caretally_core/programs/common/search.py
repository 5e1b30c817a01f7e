"""The fewest gaps that add up to a goal."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

_Plan = tuple[int, int, tuple[tuple[str, int], ...]]
"""The gaps spent, the gain still lacking, and the gaps by measure."""


class Move(NamedTuple):
    """Closing this many gaps in one measure gains this much, in stars, points or dollars."""

    gaps: int
    gain: Fraction | int


class Search:
    """At most one move for each measure, gaining enough with the fewest gaps in all.

    Exact: a knapsack that keeps only the plans no other beats on both gaps and gain, and of those only
    the ones that could still match a greedy plan. A move is its gaps and its gain, a positive whole number.
    """

    def __init__(self, moves: Mapping[str, Sequence[tuple[int, int]]]) -> None:
        self._moves = moves
        self._best_first = sorted(
            [(gaps / gain, name, gaps, gain) for name, each in moves.items() for gaps, gain in each]
        )

    def fewest_gaps(self, needed: int) -> dict[str, int] | None:
        """The gaps by measure, {} if nothing is needed, and None if the goal is out of reach."""
        if needed <= 0:
            return {}
        if not (greedy := self._greedy(needed)):
            return None
        # Any price for gain gives a floor under a plan's gaps. The greedy plan's last move gives a high one.
        most, price, per_gain = greedy
        bargains: dict[str, int] = {}
        for _, name, gaps, gain in self._best_first:
            if (saving := price * gain - per_gain * gaps) > bargains.get(name, 0):
                bargains[name] = saving
        allowed = per_gain * most + sum(bargains.values())
        leeway = allowed - price * needed
        plans: list[_Plan] = [(0, needed, ())]
        for name, choices in self._moves.items():
            bargain, candidates = bargains.get(name, 0), []
            allowed -= bargain
            for gaps, gain in choices:
                if gaps <= most and bargain + per_gain * gaps - price * gain <= leeway:
                    for spent, short, chosen in plans:
                        left = short - gain if short > gain else 0
                        if short and per_gain * (spent + gaps) + price * left <= allowed:
                            candidates.append((spent + gaps, left, (*chosen, (name, gaps))))
            if candidates:
                plans = _unbeaten(plans + candidates, price, per_gain, allowed)
        return dict(plans[-1][2])

    def _greedy(self, needed: int) -> tuple[int, int, int] | None:
        """The gaps of a plan that takes the best buys first, and the gaps and gain of its last move."""
        taken: dict[str, tuple[int, int]] = {}
        spent = 0
        for _, name, gaps, gain in self._best_first:
            gaps_before, gain_before = taken.get(name, (0, 0))
            if gain > gain_before:
                taken[name] = gaps, gain
                spent += gaps - gaps_before
                needed -= gain - gain_before
                if needed <= 0:
                    return spent, gaps, gain
        return None


def _unbeaten(plans: list[_Plan], price: int, per_gain: int, allowed: int) -> list[_Plan]:
    kept: list[_Plan] = []
    for plan in sorted(plans):
        if (not kept or plan[1] < kept[-1][1]) and per_gain * plan[0] + price * plan[1] <= allowed:
            kept.append(plan)
    return kept


def fewest_gaps(moves: Mapping[str, Sequence[Move]], needed: Fraction | int) -> dict[str, int] | None:
    """One search, where what is needed and what is gained may be fractions."""
    scale = lcm(needed.denominator, *(move.gain.denominator for each in moves.values() for move in each))
    whole = {name: [(move.gaps, int(move.gain * scale)) for move in each] for name, each in moves.items()}
    return Search(whole).fewest_gaps(int(needed * scale))
