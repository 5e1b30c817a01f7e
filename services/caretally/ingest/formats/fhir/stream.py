"""Reads FHIR JSON one resource at a time: NDJSON by the line, and a Bundle by the entry."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple, TextIO

from caretally.ingest.formats.base import InputFile, Refused
from caretally.ingest.formats.text import open_text

MAX_RESOURCE_CHARACTERS = 32 * 1024 * 1024
_CHUNK = 256 * 1024
_TOO_LARGE = f"one resource is over the limit of {MAX_RESOURCE_CHARACTERS >> 20} MB"
_TOO_DEEP = "the JSON is nested too deeply"
_BAD_NUMBER = "the JSON holds a number that is out of range"
_CUT_SHORT = "the JSON is cut short"
_BLANKS = re.compile(r"[\s\x1a]*")
_DECODER = json.JSONDecoder(parse_float=Decimal, strict=False)


class Part(NamedTuple):
    line: int
    document: int
    """Which of the file's top-level values it is, or is in."""
    content: Any
    """A resource, whose entries have gone before it if it is a Bundle; or one of those entries."""
    entry: int = 0
    """For an entry, its number from 1."""


class BadLine(NamedTuple):
    line: int
    cause: str


def _cause(error: Exception) -> str:
    if not isinstance(error, json.JSONDecodeError):
        return _TOO_DEEP if isinstance(error, RecursionError) else _BAD_NUMBER
    closed = not error.msg.startswith("Unterminated") and error.doc.rstrip().endswith(("}", "]"), error.pos)
    if _at_the_end(error) and not closed:
        return _CUT_SHORT
    return f"the JSON is not valid: {error.msg.removesuffix(' at').lower()}"


def _at_the_end(error: json.JSONDecodeError) -> bool:
    """Whether more text could mend it. The last token may be part of a literal or of an escape."""
    return error.msg.startswith("Unterminated") or len(error.doc.rstrip()) - error.pos < 12


def is_ndjson(file: InputFile) -> bool:
    with open_text(file, newline=None) as stream:
        lines = stream.read(4 * _CHUNK).lstrip().split("\n", 2)
    first = lines[0].strip()
    if ".ndjson" in file.name.rpartition("/")[2].lower() and len(lines) > 1 and first not in ("{", "["):
        return True
    try:
        return (
            isinstance(_DECODER.decode(first), dict) and len(lines) > 1 and bool("".join(lines[1:]).strip())
        )
    except (ValueError, RecursionError, ArithmeticError):
        # A damaged first line must not cost the lines after it.
        return len(lines) > 1 and first.startswith('{"') and _is_resource(lines[1])


def _is_resource(line: str) -> bool:
    try:
        found = _DECODER.decode(line)
    except (ValueError, RecursionError, ArithmeticError):
        return False
    return isinstance(found, dict) and "resourceType" in found


def lines(file: InputFile, containing: str = "") -> Iterator[Part | BadLine]:
    with open_text(file, newline=None) as stream:
        number = 0
        while line := stream.readline(MAX_RESOURCE_CHARACTERS + 1):
            number += 1
            if len(line) > MAX_RESOURCE_CHARACTERS:
                while line and not line.endswith("\n"):
                    line = stream.readline(_CHUNK)
                yield BadLine(number, _TOO_LARGE)
            elif containing in line and (text := line.strip().strip("\ufeff\x1a")):
                try:
                    content = _DECODER.decode(text)
                except (ValueError, RecursionError, ArithmeticError) as error:
                    yield BadLine(number, _cause(error))
                else:
                    yield Part(number, number, content)


def documents(file: InputFile) -> Iterator[Part]:
    """One resource, an array of them, or several in a row. Raises Refused where the JSON breaks."""
    with open_text(file, newline=None) as stream:
        scanner, document = _Scanner(stream), 0
        while start := scanner.peek():
            for _ in scanner.members("[", "]") if start == "[" else (None,):
                document += 1
                yield from _document(scanner, document)


def _document(scanner: "_Scanner", document: int) -> Iterator[Part]:
    if scanner.peek() != "{":
        raise scanner.refusal("the JSON is not valid FHIR: a resource must be an object")
    line, size = scanner.line, 0
    resource: dict[str, Any] = {}
    for _ in scanner.members("{", "}"):
        began = scanner.consumed
        key = scanner.value()
        if not isinstance(key, str):
            raise scanner.refusal("the JSON is not valid: a name must be a string")
        scanner.take(":")
        if key == "entry" and scanner.peek() == "[" and resource.get("resourceType", "Bundle") == "Bundle":
            for number, _ in enumerate(scanner.members("[", "]"), 1):
                yield Part(scanner.line, document, scanner.value(), number)
            continue
        resource[key] = scanner.value()
        if (size := size + scanner.consumed - began) > MAX_RESOURCE_CHARACTERS:
            raise scanner.refusal(_TOO_LARGE)
    yield Part(line, document, resource)


class _Scanner:
    """Walks the outer levels of a document, and leaves each value inside to the standard C decoder."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._text = ""
        self._at = 0
        self.line = 1
        self.consumed = 0

    def refusal(self, cause: str, lines_ahead: int = 0) -> Refused:
        return Refused(cause, str(self.line + lines_ahead))

    def _advance(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self.consumed += to - self._at
        self._at = to

    def _fill(self) -> bool:
        held = len(self._text) - self._at
        if held > MAX_RESOURCE_CHARACTERS:
            raise self.refusal(_TOO_LARGE)
        more = self._stream.read(min(max(held, _CHUNK), MAX_RESOURCE_CHARACTERS + 1 - held))
        if more:
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def peek(self) -> str:
        """The next character that is not blank. Empty at the end."""
        while True:
            blanks = _BLANKS.match(self._text, self._at)
            self._advance(blanks.end() if blanks else self._at)
            if self._at < len(self._text) or not self._fill():
                return self._text[self._at : self._at + 1]

    def take(self, *allowed: str) -> str:
        found = self.peek()
        if found not in allowed:
            expected = " or ".join(f"'{mark}'" for mark in allowed)
            raise self.refusal(f"the JSON is not valid: expecting {expected}" if found else _CUT_SHORT)
        self._advance(self._at + 1)
        return found

    def members(self, opening: str, closing: str) -> Iterator[None]:
        """Stops before each member of an array or object, for the caller to read it."""
        self.take(opening)
        if self.peek() == closing:
            self.take(closing)
            return
        while True:
            self.peek()
            yield
            if self.take(",", closing) == closing:
                return

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                found, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if not (_at_the_end(error) and self._fill()):
                    raise self.refusal(_cause(error), self._text.count("\n", self._at, error.pos)) from None
            except (ValueError, RecursionError, ArithmeticError) as error:
                raise self.refusal(_cause(error)) from None
            else:
                # A number near the end of the text may go on in the next chunk.
                if end + 2 < len(self._text) or not self._fill():
                    self._advance(end)
                    return found
