"""Whole columns of ids. They seldom repeat, so those that need no parsing are told by their characters."""

import re
import string
from collections.abc import Callable, Sequence
from functools import lru_cache

from caretally.ingest.formats.tables.cells import identifier

UNUSUAL = ",\0"
"""In place of an id or a piece of JSON, where a row must be read by itself. No JSON holds a NUL."""

# `identifier` changes no cell of these characters, unless it is short enough to be a word such as NULL.
_CHARACTERS = string.ascii_letters + string.digits + "_:/-"
# The longest leaves room for a prefix or a line number.
_SHORTEST, _LONGEST = 5, 200
_BYTES, _LENGTHS = _CHARACTERS.encode(), frozenset((0, *range(_SHORTEST, _LONGEST + 1)))
_as_written = re.compile(f"[{re.escape(_CHARACTERS)}]{{{_SHORTEST},{_LONGEST}}}").fullmatch
_needs_no_escape = re.compile(rf'(?! )[^"\\|\x00-\x1f\x7f-\U0010ffff]{{0,{_LONGEST}}}(?<! )').fullmatch


def _read(column: Sequence[str], parse: Callable[[str], str]) -> Sequence[str]:
    joined = "".join(column)
    if not joined.isascii() or joined.encode().translate(None, _BYTES):
        return [cell if _as_written(cell) else parse(cell) for cell in column]
    if _LENGTHS.issuperset(map(len, column)):
        return column
    return [cell if len(cell) in _LENGTHS else parse(cell) for cell in column]


def _key(cell: str) -> str:
    try:
        return identifier(cell) or ""
    except ValueError:
        return ""


@lru_cache(maxsize=16_384)
def _plain_id(cell: str) -> str:
    try:
        found = identifier(cell) or ""
    except ValueError:
        return UNUSUAL
    return found if _needs_no_escape(found) else UNUSUAL


def keys(column: Sequence[str]) -> Sequence[str]:
    """Each cell's id; empty if it has none."""
    return _read(column, _key)


def plain_ids(column: Sequence[str]) -> Sequence[str]:
    """Each cell's id, if it is valid and the same in JSON; empty for a blank cell; else UNUSUAL."""
    return _read(column, lambda cell: _plain_id(cell) if len(cell) <= _LONGEST else UNUSUAL)
