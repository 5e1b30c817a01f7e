"""A measure's result, with its distance from each level."""

from collections.abc import Sequence
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from caretally_core.model.rating import CutPoint, MeasureResult
from caretally_core.model.tally import Counts
from caretally_core.programs.common.rates import share


class Level(NamedTuple):
    """A star, band or number of points, reached by a rate of `bound` or more."""

    name: str
    bound: Fraction
    published: Fraction | None = None
    """The threshold to show, if it is not `bound`: 77% is reached at 76.5% where rates are rounded."""


def after_closing(counts: Counts, gaps: int) -> Counts:
    """Gaps in the rate are closed first, as they move it most; then those whose window is still running."""
    in_rate = min(gaps, counts.open)
    waiting = min(gaps - in_rate, counts.pending)
    met, still_open, pending = counts.met + in_rate + waiting, counts.open - in_rate, counts.pending - waiting
    return Counts(met, still_open, counts.missed, counts.excluded, pending, counts.counted)


def gaps_to_reach(counts: Counts, bound: Fraction, minimum_denominator: int = 1) -> int | None:
    """The fewest open outcomes to close for a rate of `bound` or more. None if all of them do not suffice."""
    top, bottom = bound.as_integer_ratio()
    denominator = counts.denominator
    gaps = max(-(-top * denominator // bottom) - counts.met, 0)
    if gaps > counts.open:
        # Further gaps join the denominator as they close, until the missed are a small enough share.
        if top >= bottom:
            return None
        gaps = -(-counts.missed * bottom // (bottom - top)) - counts.missed - counts.met
    if (lacking := max(minimum_denominator, 1) - denominator) > 0:
        gaps = max(gaps, counts.open + lacking)
    return gaps if gaps <= counts.open + counts.pending and top <= bottom else None


def margin_above(counts: Counts, bound: Fraction) -> int:
    """How many met outcomes could turn out unmet with the rate still at `bound` or more."""
    top, bottom = bound.as_integer_ratio()
    return (counts.met * bottom - top * counts.denominator) // bottom


def measure_result(
    counts: Counts,
    levels: Sequence[Level] = (),
    *,
    title: str = "",
    level: str = "",
    minimum_denominator: int = 1,
) -> MeasureResult:
    """For a measure where higher is better. `level` is what it earned, in words."""
    rate = counts.rate if counts.denominator >= minimum_denominator else None
    cut_points, held = [], []
    for each in sorted(levels, key=attrgetter("bound")):
        gaps = gaps_to_reach(counts, each.bound, minimum_denominator)
        shown = each.bound if each.published is None else each.published
        cut_points.append(CutPoint(level=each.name, rate=float(shown), reached=gaps == 0, gaps=gaps))
        if gaps == 0:
            held.append(each.bound)
    return MeasureResult(
        numerator=counts.met,
        denominator=counts.denominator,
        rate=share(rate),
        title=title,
        open=counts.open + counts.pending,
        excluded=counts.excluded,
        level=level,
        cut_points=tuple(cut_points),
        margin=margin_above(counts, held[-1]) if held else None,
    )
