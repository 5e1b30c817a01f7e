"""Where the marks of the two charts go. Positions are percentages of the drawing's width or height."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from caretally_core.model.rating import CutPoint, MeasureResult

_EDGE = 7
_LEAST_SPAN = 0.1
_LABEL_WIDTH = 7


class Tick(NamedTuple):
    at: float
    cut: CutPoint
    labelled: bool
    """False where the label would run into its neighbour's."""


class Ruler(NamedTuple):
    ticks: list[Tick]
    rate_at: float


def ruler(measure: MeasureResult) -> Ruler | None:
    """A measure's cut points and rate on one line, with better to the right."""
    if measure.rate is None or not measure.cut_points:
        return None
    rates = [measure.rate, *(cut.rate for cut in measure.cut_points)]
    middle, span = (min(rates) + max(rates)) / 2, max(max(rates) - min(rates), _LEAST_SPAN)
    scale = (100 - 2 * _EDGE) / span * (-1 if measure.lower_is_better else 1)

    def place(rate: float) -> float:
        return round(50 + (rate - middle) * scale, 1)

    ticks, last_label = [], float("-inf")
    for cut in sorted(measure.cut_points, key=lambda cut: place(cut.rate)):
        at = place(cut.rate)
        ticks.append(Tick(at, cut, at - last_label >= _LABEL_WIDTH))
        last_label = at if ticks[-1].labelled else last_label
    # Rounding may earn a level that the exact rate is just short of, and the mark must agree with the level.
    earned = [tick.at for tick in ticks if tick.cut.reached]
    return Ruler(ticks, max([place(measure.rate), *earned]))


def bar_heights(amounts: Sequence[Decimal], tallest: int) -> list[float]:
    """From a base of zero. A bar for nothing keeps a sliver, so that its month still shows."""
    top = max([*amounts, Decimal(1)])
    return [max(round(float(amount / top) * tallest, 1), 1.5) for amount in amounts]
