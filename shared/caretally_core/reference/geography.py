"""Distances between ZIP codes, by their centres."""

from functools import cache, lru_cache
from math import asin, cos, radians, sin, sqrt

_EARTH_RADIUS_MILES = 3958.8


def load_zip_codes() -> None:
    """They take 40 MB, so they are otherwise loaded only when a distance is needed."""
    _centre("00000")


def miles_between(zip_code: str, other: str) -> float | None:
    """The great-circle distance, to a thousandth of a mile. None if either ZIP code is unknown."""
    here, there = _locate(zip_code), _locate(other)
    if here is None or there is None:
        return None
    north, east = there[0] - here[0], there[1] - here[1]
    chord = sin(north / 2) ** 2 + cos(here[0]) * cos(there[0]) * sin(east / 2) ** 2
    # Rounded, so that the last bits of one machine's trigonometry cannot decide a tie.
    return round(2 * _EARTH_RADIUS_MILES * asin(sqrt(chord)), 3)


@lru_cache(maxsize=65_536)
def _locate(zip_code: str) -> tuple[float, float] | None:
    digits = zip_code.strip().split("-")[0].replace(" ", "")
    if not (digits.isascii() and digits.isdigit() and 3 <= len(digits) <= 9):
        return None
    # Spreadsheets drop leading zeros, from ZIP and ZIP+4 alike.
    return _centre(digits.zfill(5) if len(digits) <= 5 else digits.zfill(9)[:5])


@cache
def _centre(five_digits: str) -> tuple[float, float] | None:
    import zipcodes

    for place in zipcodes.matching(five_digits):  # type: ignore[no-untyped-call]
        latitude, longitude = float(place["lat"] or 0), float(place["long"] or 0)
        if latitude or longitude:  # Military addresses are listed at 0, 0.
            return radians(latitude), radians(longitude)
    return None
