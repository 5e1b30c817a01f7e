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
        top, bottom = self.at_least.as_integer_ratio()
        return Fraction(top, 100 * bottom)


def band_of(rate: Exact, bands: Sequence[Band]) -> Band | None:
    """The highest band that a rate, as a share of 1, reaches."""
    top, bottom = rate.as_integer_ratio()
    highest = None
    for band in bands:
        least, parts = band.at_least.as_integer_ratio()
        if 100 * top * parts >= least * bottom and (highest is None or band.at_least > highest.at_least):
            highest = band
    return highest


def points_for(rate: Exact, bands: Sequence[Band]) -> int:
    band = band_of(rate, bands)
    return band.points if band else 0
