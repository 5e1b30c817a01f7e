"""Tables that turn a rate into points. A band is its lower bound, compared with the unrounded rate."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from caretally_core.model.measure import Rules
from caretally_core.programs.common.rates import Exact


class Band(Rules):
    at_least: Decimal = Field(ge=0, le=100, description="In percent.")
    points: int = Field(ge=0)

    @property
    def bound(self) -> Fraction:
        return Fraction(self.at_least) / 100


def band_of(rate: Exact, bands: Sequence[Band]) -> Band | None:
    """The highest band that a rate, as a share of 1, reaches."""
    return max((band for band in bands if Fraction(rate) >= band.bound), key=_bound, default=None)


def points_for(rate: Exact, bands: Sequence[Band]) -> int:
    band = band_of(rate, bands)
    return band.points if band else 0


def _bound(band: Band) -> Decimal:
    return band.at_least
