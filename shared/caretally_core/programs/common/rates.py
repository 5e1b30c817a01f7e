"""Exact rates, and how they are written."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

Exact = Fraction | Decimal | int


def exact(number: Exact | float | str) -> Fraction:
    """The number as it was written: 0.85 is 17/20, not the nearest binary fraction."""
    return Fraction(repr(number)) if isinstance(number, float) else Fraction(number)


def rounded(number: Exact, places: int) -> int:
    """In units of the last place, to the nearest; of two as near, the greater."""
    top, bottom = number.as_integer_ratio()
    scale: int = 10**places
    return (2 * top * scale + bottom) // (2 * bottom)


def to_decimal(number: Exact, places: int = 2) -> Decimal:
    return Decimal(rounded(number, places)).scaleb(-places)


def share(rate: Exact | None) -> float | None:
    """A rate for JSON and for display. Never compare it with a threshold."""
    return None if rate is None else rounded(rate, 6) / 10**6


def percent(rate: Exact, places: int = 1) -> str:
    """Cut short rather than rounded, so that 94.96% never reads as if it had reached 95%."""
    top, bottom = rate.as_integer_ratio()
    return f"{Decimal(top * 10 ** (places + 2) // bottom).scaleb(-places)}%"


def dollars(amount: Decimal | int) -> str:
    # Most amounts are in cents or whole dollars already, and formatting a decimal is slow.
    text = str(amount)
    if text.isdigit():
        text += ".00"
    if text[-3:-2] == "." and text[0] != "-" and len(text) <= 9:
        return f"${text}" if len(text) <= 6 else f"${text[:-6]},{text[-6:]}"
    return f"-${-amount:,.2f}" if amount < 0 else f"${amount:,.2f}"


@lru_cache(maxsize=1024, typed=True)
def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
