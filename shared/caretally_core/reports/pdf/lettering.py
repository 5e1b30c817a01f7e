"""The typeface, and text made to fit it."""

import unicodedata
from functools import cache
from importlib.resources import files
from io import BytesIO

from anyascii import anyascii
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "SourceSansPro-Regular", "SourceSansPro-Semibold"


@cache
def widths(font: str) -> dict[str, float]:
    """Of each character that the font has, at a size of one point. The first call registers the font."""
    loaded = TTFont(font, BytesIO(files("font_source_sans_pro").joinpath(f"files/{font}.ttf").read_bytes()))
    registerFont(loaded)
    return {
        chr(code): width / 1000 for code, width in loaded.face.charWidths.items() if chr(code).isprintable()
    }


def printable(text: str) -> tuple[str, bool]:
    """Text that the typeface can show, and whether another script had to be spelled in Latin letters."""
    if text.isascii() and text.isprintable():
        return text, False
    known = _known()
    spaced = [c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text)]
    shown = "".join(c if c in known else anyascii(c) for c in spaced)
    return shown or "?", not known.issuperset(spaced)


@cache
def _known() -> frozenset[str]:
    return frozenset(widths(REGULAR).keys() & widths(BOLD).keys())


def width_of(text: str, font: str, size: float) -> float:
    return sum(map(widths(font).__getitem__, text)) * size


def _fitting(word: str, font: str, size: float, room: float) -> int:
    """How many of the word's characters fit, and at least one."""
    used = 0.0
    for count, character in enumerate(word):
        used += widths(font)[character] * size
        if used > room:
            return max(count, 1)
    return len(word)


def wrapped(text: str, font: str, size: float, room: float, most_lines: int) -> list[str]:
    """Breaks at blanks, or inside a word that is too long. What exceeds `most_lines` becomes an ellipsis."""
    lines: list[str] = []
    rest = text.strip()
    while len(lines) < most_lines - 1 and width_of(rest, font, size) > room:
        fit = _fitting(rest, font, size, room)
        blank = rest.rfind(" ", 0, fit + 1)
        end = blank if blank > 0 else fit
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    if width_of(rest, font, size) > room:
        rest = rest[: _fitting(rest, font, size, room - size)] + "…"
    return [*lines, rest]
