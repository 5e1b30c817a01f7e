"""The other files of a bulk export: the NDJSON beside a file, or in the same archive."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from caretally.ingest.formats import archives
from caretally.ingest.formats.base import HEAD_BYTES, InputFile, Refused
from caretally.ingest.formats.fhir import stream
from caretally.ingest.formats.text import read_head

_SUFFIXES = (".ndjson", ".ndjson.gz", ".jsonl", ".jsonl.gz")
# An export has a file for each type of resource, and most servers name it after the type.
_TYPE_IN_NAME = re.compile(
    "(?<![a-z])(allergyintolerance|careplan|careteam|claim|condition|coverage|device|diagnosticreport|"
    "documentreference|encounter|explanationofbenefit|imagingstudy|immunization|location|medication|"
    "medicationdispense|medicationrequest|observation|organization|patient|practitioner|practitionerrole|"
    "procedure|provenance|servicerequest)(?![a-z])"
)


def _may_hold(name: str, kind: str) -> bool:
    name = name.rpartition("/")[2].lower()
    types = _TYPE_IN_NAME.findall(name)
    return name.endswith(_SUFFIXES) and (not types or kind.lower() in types)


def _unpacked(file: InputFile, kind: str) -> Iterator[InputFile]:
    head = read_head(file.path, HEAD_BYTES)
    if not archives.recognises(head):
        yield file
        return
    with TemporaryDirectory(prefix="caretally-") as folder:
        allowance = archives.Allowance.of(file.path)
        for part in archives.unpack(file, head, Path(folder, "part"), allowance):
            if isinstance(part, InputFile) and _may_hold(part.name, kind):
                yield part


def _neighbours(file: InputFile, kind: str) -> list[Path]:
    if not file.name.lower().endswith(_SUFFIXES):
        return []
    delivered = file.delivered or file.path
    if not delivered.name.lower().endswith(_SUFFIXES):
        return [delivered] if file.delivered else []
    paths = (path for path in delivered.parent.iterdir() if not archives.is_hidden(path.name))
    return sorted(
        path for path in paths if path != delivered and _may_hold(path.name, kind) and path.is_file()
    )


def _resources(file: InputFile, kind: str) -> Iterator[tuple[Any, str]]:
    return ((part.content, "") for part in stream.lines(file, f'"{kind}"') if isinstance(part, stream.Part))


def resources_around(file: InputFile, kind: str, own: bool = True) -> Iterator[tuple[Any, str]]:
    """Resources that may be of this type: the file's own first. Others' faults are left for their turn."""
    if own:
        yield from _resources(file, kind)
    for path in _neighbours(file, kind):
        with suppress(OSError, UnicodeError, Refused):
            for part in _unpacked(replace(file, path=path, name=path.name), kind):
                yield from _resources(part, kind)
