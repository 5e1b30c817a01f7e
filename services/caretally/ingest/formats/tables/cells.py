"""Parsers of single cells. Each gives None for a blank cell, and raises ValueError with a plain cause."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from caretally.ingest.formats.codes import normal_code
from caretally.ingest.formats.tables.habits import Context

T = TypeVar("T")
Parser = Callable[[str, Context], Any]

# Null and Na are surnames, and None is an answer, so in free text only these exact spellings are blank.
_BLANK_TEXTS = frozenset(("NULL", "null", "\\N", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>", "(null)"))
_BLANKS = frozenset(
    (
        *(text.lower() for text in _BLANK_TEXTS),
        "none",
        "nat",
        "nil",
        "(blank)",
        "-",
        "--",
        ".",
        "\u2013",
        "\u2014",
    )
)
_SPACE = " \t\n\xa0\u202f\u2009\u200b\u3000\ufeff\x1a"
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "-1", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
_AS_FLOAT = re.compile(r"(\d+)[.,]0+|(\d)(?:[.,](\d+))?[eE]\+(\d\d?)")
# One point may belong to the id, as in 123.456.
_IN_THOUSANDS = re.compile(r"([1-9]\d{0,2}(?:(?:[, ]\d{3})+|(?:\.\d{3}){2,}))(?:[.,]00?)?")
_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_AMOUNT = re.compile(r"(?:0|[1-9][0-9]{0,14})(?:\.[0-9][0-9]?)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?([1-9]\d{0,2}([. ']\d{3})+(,\d*)?|\d*,\d+([eE][-+]?\d\d?)?)"),
}
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_SIGNS = str.maketrans({"\u2212": "-", "\u2019": "'", "$": ""})


def _unwrapped(cell: str) -> str:
    """Without the spaces around it, or the marks that make a spreadsheet keep it as text."""
    cell = cell.strip(_SPACE)
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell)
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and cell[1:].isalnum() else cell


def present(cell: str) -> str:
    """The cell's content; empty if it only marks a missing value."""
    cell = _unwrapped(cell if cell.isascii() else unicodedata.normalize("NFKC", cell))
    return "" if cell.lower() in _BLANKS else cell


def text(cell: str, _: Context) -> str | None:
    cell = " ".join(_unwrapped(cell).replace("\x00", "").split())
    return cell if cell and cell not in _BLANK_TEXTS else None


def as_written(cell: str, _: Context) -> str:
    return cell


def plain_text(cell: str, context: Context) -> str | None:
    """Text that may be a whole number, which a spreadsheet writes as 12.0."""
    return re.sub(r"^(\d+)\.0+$", r"\1", text(cell, context) or "") or None


def snake_case(words: str) -> str:
    return re.sub(r"[\W_]+", "_", words.lower()).strip("_")


def word(cell: str, _: Context) -> str | None:
    return snake_case(present(cell)) or None


NEVER_FAIL = (text, as_written, word)


def identifier(cell: str, _: Context | None = None) -> str | None:
    """An id as it was before a spreadsheet took it for a number."""
    if len(cell) > 4 and cell.isascii() and (cell.isalnum() or (cell[0].isalpha() and cell[-1].isalnum())):
        return cell
    cell = present(cell)
    if in_thousands := _IN_THOUSANDS.fullmatch(cell):
        return re.sub(r"\D", "", in_thousands[1])
    if not (found := _AS_FLOAT.fullmatch(cell)):
        return cell or None
    if found[1]:
        return found[1]
    digits = found[2] + (found[3] or "")
    if len(digits) != int(found[4]) + 1:
        raise ValueError(
            "lost digits when a spreadsheet rounded it; format the column as text and export again"
        )
    return digits


def code(system: str) -> Parser:
    def parse(cell: str, _: Context) -> str | None:
        found = present(cell) if system.startswith("icd") else identifier(cell)
        return normal_code(system, found or "") or None

    return parse


def digits(width: int) -> Parser:
    def parse(cell: str, _: Context) -> str | None:
        found = identifier(cell)
        return found.zfill(width) if found and found.isdigit() else found

    return parse


def zip_code(cell: str, _: Context) -> str | None:
    """The five-digit ZIP code. Other postal codes stay as they are."""
    found = identifier(cell)
    first = (found or "").partition("-")[0].strip()
    return first.zfill(5 if len(first) <= 5 else 9)[:5] if first.isdigit() else found


def flag(cell: str, _: Context) -> bool | None:
    found = present(cell).lower()
    if found and found not in _FLAGS:
        raise ValueError("is not true or false (yes/no, y/n and 1/0 also do)")
    return _FLAGS.get(found)


def choice(meanings: Mapping[str, T], otherwise: T | None = None) -> Parser:
    """One of some words, in any letter case. Without `otherwise`, any other word is a fault."""

    def parse(cell: str, _: Context) -> T | None:
        found = snake_case(_unwrapped(cell))
        if found not in meanings:
            found = snake_case(identifier(cell) or "")
        if found and found not in meanings and otherwise is None:
            raise ValueError(f"is not one of: {', '.join(meanings)}")
        return meanings.get(found, otherwise) if found else None

    return parse


def _decimal_mark(written: str, context: Context) -> str:
    if not (either := _EITHER_MARK.fullmatch(written)):
        return "." if _PLAIN_NUMBER.fullmatch(written) or _GROUPED["."].fullmatch(written) else ","
    if shown := context.habits.decimal_mark(context.column):
        return shown
    # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
    if either[1] == "," and context.habits.grid.separator == ";":
        raise ValueError("has a comma that could mark thousands or decimals; write it without separators")
    return "."


def is_numeric(written: str) -> bool:
    return any(form.fullmatch(written) for form in (_PLAIN_NUMBER, *_GROUPED.values()))


def plain_amount(cell: str) -> str | None:
    """Dollars and cents, as `number` would print them. None for any other kind of cell."""
    if not _AMOUNT.fullmatch(cell):
        return None
    return cell.rstrip("0").rstrip(".") if "." in cell else cell


def number(cell: str, context: Context) -> Decimal | None:
    """The same value however many zeros end it, so that saving a file again does not change its events."""
    if amount := plain_amount(cell):
        return Decimal(amount)
    written = present(present(cell).translate(_SIGNS).removeprefix("USD").removesuffix("USD"))
    if not written:
        return None
    if written.endswith("-") or (written.startswith("(") and written.endswith(")")):
        written = "-" + written.strip("()- ")
    if len(written) > 64 or not is_numeric(written):
        raise ValueError("is not a number")
    mark = _decimal_mark(written, context)
    plain = re.sub(r"[ '.]" if mark == "," else r"[ ',]", "", written).replace(",", ".")
    return Decimal(f"{Decimal(plain).normalize() + 0:f}")


def whole_number(cell: str, context: Context) -> int | None:
    found = number(cell, context)
    if found is not None and found != int(found):
        raise ValueError("is not a whole number")
    return None if found is None else int(found)
