"""Our own events in a file: JSON Lines, a JSON batch, or one event."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from pydantic import ValidationError

from caretally.ingest.formats.base import InputFile, Item, Refused, Reject
from caretally.ingest.formats.text import open_text
from caretally_contracts import Event, Fact
from caretally_contracts.events import FACT_TYPES, fact_event_adapter
from caretally_core.errors import first_problem

# A reference import carries a whole drug directory.
MAX_EVENT_CHARACTERS = 64 * 2**20
_CHUNK = 2**18
_BETWEEN_EVENTS = re.compile(r"[\s,\[\]\ufeff\x1a\x1e]*")
_TOO_LARGE = f"an event is longer than {MAX_EVENT_CHARACTERS // 2**20} MiB, or its JSON is never closed"


def recognises(head: bytes) -> bool:
    if not head.lstrip().startswith((b"{", b"[")):
        return False
    return b'"specversion"' in head or head.strip() == b"[]" or _names_a_fact(head)


def _names_a_fact(head: bytes) -> bool:
    kinds = re.findall(rb'"type"\s*:\s*"([a-z-]+)"', head)
    return b'"resourceType"' not in head and any(kind.decode() in FACT_TYPES for kind in kinds)


def read(file: InputFile) -> Iterator[Item]:
    with open_text(file, newline=None) as stream:
        first_lines = stream.read(_CHUNK).split("\n", 20)[:20]
        stream.seek(0)
        by_line = not "".join(first_lines).lstrip().startswith("[") and any(map(_is_whole, first_lines))
        validate = fact_event_adapter().validate_json
        for line, text in _lines(stream) if by_line else _values(stream):
            try:
                yield _with_origin(validate(text), f"{file.name}:{line}")
            except ValidationError as error:
                yield Reject(file.name, str(line), *_problem(error))


def _is_whole(line: str) -> bool:
    """One event on a line of its own. Lines within an indented event never start at the margin."""
    try:
        return line.startswith("{") and isinstance(json.loads(line), dict)
    except (ValueError, RecursionError):
        return False


def _with_origin(event: Event[Fact], origin: str) -> Event[Fact]:
    return event if event.origin else event.model_copy(update={"origin": origin})


def _problem(error: ValidationError) -> tuple[str, str]:
    kind = error.errors(include_input=False)[0]["type"]
    if kind == "union_tag_not_found":
        return "type", "is required"
    if kind == "union_tag_invalid":
        return "type", f"is not one of: {', '.join(FACT_TYPES)}"
    field, cause = first_problem(error)
    return field.partition(".")[2], cause


def _lines(stream: TextIO) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(lambda: stream.readline(MAX_EVENT_CHARACTERS), ""), 1):
        if len(line) == MAX_EVENT_CHARACTERS:
            raise Refused(_TOO_LARGE, str(number))
        if text := line.strip(" \t\n\ufeff\x1a"):
            yield number, text


def _values(stream: TextIO) -> Iterator[tuple[int, str]]:
    """The text of each JSON value, in a list or one after another, holding one at a time."""
    decoder = json.JSONDecoder(parse_int=str, parse_float=str)
    buffer, position, line, open_lists = "", 0, 1, 0
    while True:
        gap: Any = _BETWEEN_EVENTS.match(buffer, position)
        line += gap[0].count("\n")
        open_lists += gap[0].count("[") - gap[0].count("]")
        position = gap.end()
        try:
            _, end = decoder.raw_decode(buffer, position)
        except RecursionError:
            raise Refused("the JSON is nested too deeply", str(line)) from None
        except json.JSONDecodeError as error:
            held = len(buffer) - position
            if held > MAX_EVENT_CHARACTERS:
                raise Refused(_TOO_LARGE, str(line)) from None
            may_go_on = error.msg.startswith("Unterminated") or error.pos > len(buffer) - 16
            if may_go_on and (more := stream.read(max(_CHUNK, held))):
                buffer, position = buffer[position:] + more, 0
                continue
            if not held and not open_lists:
                return
            cause = "the JSON is cut short" if may_go_on else f"the JSON is broken: {error.msg.lower()}"
            raise Refused(cause, str(line + buffer.count("\n", position, error.pos))) from None
        yield line, buffer[position:end]
        line += buffer.count("\n", position, end)
        position = end
