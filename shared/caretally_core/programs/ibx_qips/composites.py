"""A quality measure's weighted rate, and its distance from a target."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from caretally_core.model.tally import Counts, Tally
from caretally_core.programs.ibx_qips.rules import LINES, Line, Quality

REPEAT = "repeat"
"""The amount on a member's second and later outcomes in one composite, so that people can be counted."""
PRIOR_YEAR = "prior_year"
"""The outcome whose amounts, such as breast_screening:met, are a member's part in last year's rates."""


class Share(NamedTuple):
    line: Line
    weight: int
    counts: Counts


@dataclass(frozen=True, slots=True)
class Composite:
    shares: tuple[Share, ...]
    """Heaviest first."""
    people: int
    numerator: int
    denominator: int
    rate: Fraction | None
    """None if there are too few people to rate."""

    @staticmethod
    def of(measure: str, tallies: Iterable[Tally], rules: Quality) -> "Composite":
        shares, people = [], 0
        for tally in tallies:
            if strata := tally.strata(measure):
                found = [Share(n, rules.weights[n], tally.counts(measure, n)) for n in LINES if n in strata]
                counted = sum(share.counts.denominator for share in found)
                people += counted - int(tally.amount(measure, REPEAT))
                shares += found
        shares.sort(key=lambda share: -share.weight)
        numerator = sum(share.weight * share.counts.met for share in shares)
        denominator = sum(share.weight * share.counts.denominator for share in shares)
        rate = Fraction(numerator, denominator) if people >= rules.minimum_people else None
        return Composite(tuple(shares), people, numerator, denominator, rate)

    @staticmethod
    def of_prior_year(measure: str, tallies: Iterable[Tally], rules: Quality) -> Fraction | None:
        met = due = people = 0
        for tally in tallies:
            for line in LINES if tally.strata(PRIOR_YEAR) else ():
                met += rules.weights[line] * int(tally.amount(PRIOR_YEAR, f"{measure}:met", line))
                due += rules.weights[line] * int(tally.amount(PRIOR_YEAR, f"{measure}:due", line))
                people += int(tally.amount(PRIOR_YEAR, f"{measure}:people", line))
        return Fraction(met, due) if people >= rules.minimum_people else None

    def gaps_to(self, bound: Fraction) -> dict[Line, int] | None:
        """The fewest open gaps that lift the rate to `bound`, by line. None if all of them do not suffice."""
        if self.rate is None:
            return None
        top, bottom = bound.as_integer_ratio()
        short = -(-top * self.denominator // bottom) - self.numerator
        gaps: dict[Line, int] = {}
        for line, weight, counts in self.shares:
            if short > 0 and counts.open:
                closed = min(counts.open, -(-short // weight))
                gaps[line] = gaps.get(line, 0) + closed
                short -= closed * weight
        return gaps if short <= 0 else None

    def rate_after(self, gaps: dict[Line, int]) -> Fraction:
        weights = {share.line: share.weight for share in self.shares}
        gained = sum(weights[line] * closed for line, closed in gaps.items())
        return Fraction(self.numerator + gained, self.denominator)

    def margin_above(self, bound: Fraction) -> int:
        """How many met outcomes, whichever they are, could be lost with the rate still at `bound`."""
        top, bottom = bound.as_integer_ratio()
        spare, lost = self.numerator + -top * self.denominator // bottom, 0
        for _, weight, counts in self.shares:
            affordable = min(counts.met, spare // weight)
            lost += affordable
            spare -= affordable * weight
            if affordable < counts.met:
                break
        return lost

    def rate_after_losing(self, outcomes: int) -> Fraction:
        """At worst: the heaviest are lost first."""
        numerator = self.numerator
        for _, weight, counts in self.shares:
            lost = min(counts.met, outcomes)
            numerator, outcomes = numerator - lost * weight, outcomes - lost
        return Fraction(numerator, self.denominator)
