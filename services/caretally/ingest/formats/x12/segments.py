"""Splits X12 text into segments. Each interchange names its own separators."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, TextIO

from caretally.ingest.formats.base import Refused
from caretally_contracts.base import EARLIEST_DAY, LATEST_DAY

MAX_SEGMENT_CHARACTERS = 2**14
_CHUNK = 2**16
_LONGEST_ISA = 512
_ISA_ELEMENTS = 16
_PADDING = " \t\n\x00\x1a\ufeff"
_TRAILERS = ("SE", "GE", "IEA")
_NUMBER = re.compile(r"-?([0-9]{1,15}\.?[0-9]{0,9}|\.[0-9]{1,9})")
_QUALIFIED = re.compile(r"[A-Z0-9]{2,3}([:><\\|^}])")
# Codes of the 999 for what is wrong with an element.
MISSING, BAD_CHARACTER, BAD_CODE, BAD_DATE = "1", "6", "7", "8"


class Segment:
    __slots__ = ("_component", "elements", "id", "number")

    def __init__(self, number: int, elements: list[str], component: str) -> None:
        self.number, self.elements, self._component = number, elements, component
        self.id = elements[0]

    def __getitem__(self, position: int) -> str:
        """An element by its number in the guides; empty if left off."""
        return self.elements[position].strip() if position < len(self.elements) else ""

    def components(self, position: int, at_least: int) -> list[str]:
        element, separator = self[position], self._component
        # Some senders name one separator in ISA16 and use another. It shows, after the leading qualifier.
        if separator not in element and (used := _QUALIFIED.match(element)):
            separator = used[1]
        parts = [part.strip() for part in element.split(separator)]
        return parts + [""] * (at_least - len(parts))

    def required(self, position: int) -> str:
        if value := self[position]:
            return value
        raise BadElement(self, position, "is required", MISSING)

    def amount(self, position: int) -> Decimal | None:
        if not (written := self[position]):
            return None
        if (value := _amount(written)) is None:
            raise BadElement(self, position, "is not a number", BAD_CHARACTER)
        return value

    def day(self, position: int) -> date:
        return self.period(position)[0]

    def period(self, position: int) -> tuple[date, date]:
        """The first and last day of a date, a date and time, or a range."""
        period = _period(self.required(position))
        if period is None:
            raise BadElement(self, position, "is not a date as CCYYMMDD, or a range of two", BAD_DATE)
        if period[1] < period[0]:
            raise BadElement(self, position, "ends before it starts", BAD_DATE)
        return period


class BadElement(Exception):
    """With position 0, the fault is in the segment or its loop as a whole."""

    def __init__(self, segment: Segment, position: int, cause: str, code: str = MISSING) -> None:
        self.segment, self.position, self.cause, self.code = segment, position, cause, code


@lru_cache(maxsize=8192)
def _amount(written: str) -> Decimal | None:
    return Decimal(f"{Decimal(written).normalize() + 0:f}") if _NUMBER.fullmatch(written) else None


@lru_cache(maxsize=8192)
def _period(written: str) -> tuple[date, date] | None:
    if not (found := re.fullmatch(r"([0-9]{8})(?:[0-9]{4}|-([0-9]{8}))?", written)):
        return None
    try:
        first, last = date.fromisoformat(found[1]), date.fromisoformat(found[2] or found[1])
    except ValueError:
        return None
    return (min(first, LATEST_DAY), min(last, LATEST_DAY)) if first > EARLIEST_DAY else None


class _Header(NamedTuple):
    elements: list[str]
    separator: str
    terminator: str
    length: int


def _header(text: str, number: int) -> _Header:
    """Reads ISA by counting separators, since senders trim its fixed-width fields."""
    places = [place for place, character in enumerate(text) if character != "\n"]
    flat = text.replace("\n", "")
    separator = flat[3]
    *elements, rest = flat.split(separator, _ISA_ELEMENTS)
    if len(elements) < _ISA_ELEMENTS or len(rest) < 2:
        raise Refused("the ISA segment is cut short, or lacks some of its 16 elements", f"segment {number}")
    component, following = rest[0], rest[1]
    at = len(flat) - len(rest)
    # A line break after ISA16 ends segments, unless a terminator follows it and the line was only wrapped.
    after = text[places[at] + 1 :]
    if after.lstrip(" ").startswith("\n") and after.lstrip()[:1].isalnum():
        terminator, end = "\n", places[at]
    else:
        terminator, end = following, places[at + 1]
    marks = {separator, component, terminator}
    if len(marks) < 3 or any(mark.isalnum() or mark == " " for mark in marks):
        raise Refused("the ISA segment does not name three different separators", f"segment {number}")
    return _Header([*elements, component], separator, terminator, end + 1)


def _is_header(text: str) -> bool:
    return text.startswith("ISA") and len(text) > 3 and not text[3].isalnum()


def segments(stream: TextIO) -> Iterator[Segment]:
    """The stream's line ends must already be line feeds. A last segment that is cut short is left out."""
    buffer, position, number, exhausted = "", 0, 0, False
    separator = component = terminator = ""
    while True:
        if not exhausted and len(buffer) - position < MAX_SEGMENT_CHARACTERS + _LONGEST_ISA:
            more = stream.read(_CHUNK)
            buffer, position, exhausted = buffer[position:] + more, 0, not more
            continue
        end = buffer.find(terminator, position, position + MAX_SEGMENT_CHARACTERS) if terminator else -1
        raw = buffer[position : end if end >= 0 else position + MAX_SEGMENT_CHARACTERS]
        text = raw.replace("\n", "").lstrip(_PADDING)
        if not text:
            if end < 0 and not raw:
                return
            position += len(raw) + (end >= 0)
            continue
        number += 1
        if text[0] == "I" and _is_header(text):
            position += raw.index("I")
            elements, separator, terminator, length = _header(
                buffer[position : position + _LONGEST_ISA], number
            )
            component, position = elements[-1], position + length
            yield Segment(number, elements, component)
        elif end >= 0:
            position = end + 1
            yield Segment(number, text.split(separator), component)
        elif not terminator:
            raise Refused(
                "the X12 file has no ISA segment at its start, so its separators are unknown", "segment 1"
            )
        elif len(raw) == MAX_SEGMENT_CHARACTERS:
            cause = f"the segment is over {MAX_SEGMENT_CHARACTERS:,} characters, or is not ended as ISA says"
            raise Refused(cause, f"segment {number}")
        else:
            if (last := text.rstrip(_PADDING).split(separator))[0] in _TRAILERS:
                yield Segment(number, last, component)
            return
