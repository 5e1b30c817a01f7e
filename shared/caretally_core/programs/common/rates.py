"""Exact rates, and how they are written."""

from decimal import Decimal
from fractions import Fraction
from math import floor

Exact = Fraction | Decimal | int


def exact(number: Exact | float | str) -> Fraction:
    """The number as it was written: 0.85 is 17/20, not the nearest binary fraction."""
    return Fraction(repr(number)) if isinstance(number, float) else Fraction(number)


def round_half_up(number: Exact, step: Exact = 1) -> Fraction:
    """The nearest multiple of `step`; of two as near, the greater."""
    (top, bottom), (step_top, step_bottom) = number.as_integer_ratio(), step.as_integer_ratio()
    steps = (2 * top * step_bottom + bottom * step_top) // (2 * bottom * step_top)
    return Fraction(steps * step_top, step_bottom)


def to_decimal(number: Exact, places: int = 2) -> Decimal:
    """Rounded as `round_half_up` does, in integers for speed."""
    top, bottom = number.as_integer_ratio()
    return Decimal((2 * top * 10**places + bottom) // (2 * bottom)).scaleb(-places)


def share(rate: Exact | None) -> float | None:
    """A rate for JSON and for display. Never compare it with a threshold."""
    return None if rate is None else float(to_decimal(rate, 6))


def percent(rate: Exact, places: int = 1) -> str:
    """Cut short rather than rounded, so that 94.96% never reads as if it had reached 95%."""
    return f"{Decimal(floor(Fraction(rate) * 10 ** (places + 2))).scaleb(-places)}%"


def dollars(amount: Decimal | int) -> str:
    return f"-${-amount:,.2f}" if amount < 0 else f"${amount:,.2f}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
