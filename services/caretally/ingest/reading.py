"""Turns files of any supported format into events. Formats are told by content, never by name."""

import logging
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import cast

from caretally.ingest.formats import archives
from caretally.ingest.formats.base import (
    HEAD_BYTES,
    BulkItem,
    InputFile,
    Item,
    ReadOptions,
    Refused,
    Reject,
    Skipped,
)
from caretally.ingest.formats.text import head_text, read_head
from caretally_core.errors import UsageError

log = logging.getLogger(__name__)

_DEFAULTS = ReadOptions()
_FORMATS = "caretally.ingest.formats"
# Chosen by the first character, so that a file imports only readers that could want it.
_JSON_READERS = ("cloudevents", "reference_files", "fhir")
_XML_READERS = ("reference_files", "ccda", "fhir")
_TEXT_READERS = ("x12", "hl7v2", "reference_files", "tables")
_READERS = {b"{": _JSON_READERS, b"[": (*_JSON_READERS, "tables"), b"<": _XML_READERS}
_UNREADABLE = {
    b"%PDF": "it is a PDF document",
    b"PAR1": "it is a Parquet file; export it as CSV",
    b"\xd0\xcf\x11\xe0": "it is an Excel 97-2003 workbook, or has a password; save it as plain .xlsx or CSV",
    b"7z\xbc\xaf": "it is a 7-Zip archive; use zip or gzip",
    b"\xfd7zXZ": "it is compressed with xz; use zip or gzip",
    b"\x28\xb5\x2f\xfd": "it is compressed with Zstandard; use zip or gzip",
    b"BZh91AY": "it is compressed with bzip2; use zip or gzip",
    b"Rar!": "it is a RAR archive; use zip or gzip",
    b"-----BEGIN PGP": "it is encrypted with PGP; decrypt it first",
}
_NOT_RECOGNISED = (
    "the format is not recognised; CareTally reads CSV or Excel tables, X12 837 or 834, HL7 v2, FHIR JSON, "
    "C-CDA and CloudEvents"
)


def files_under(paths: Iterable[Path]) -> list[tuple[Path, str]]:
    """Each file once, with the name to report it by. Folders are searched in depth, bar hidden files."""
    found: dict[Path, tuple[Path, str]] = {}
    paths = [Path(path) for path in paths]
    for path in paths:
        if not path.exists():
            raise UsageError(f"There is no file or folder {path}.")
        if not path.is_dir():
            found.setdefault(path.resolve(), (path, path.name))
            continue
        # With several paths, the folder's name tells apart files that are called the same.
        prefix = Path(path.resolve().name if len(paths) > 1 else "")
        for file in _walk(path, set()):
            found.setdefault(file.resolve(), (file, (prefix / file.relative_to(path)).as_posix()))
    return list(found.values())


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise UsageError(f"The folder {folder} cannot be read: {error.strerror}.") from error
    for entry in entries:
        if archives.is_hidden(entry.name):
            continue
        if entry.is_dir():
            yield from _walk(entry, seen)
        elif entry.is_file() or not entry.exists():
            yield entry


def read_paths(paths: Iterable[Path], options: ReadOptions = _DEFAULTS) -> Iterator[Item]:
    for path, name in files_under(paths):
        yield from read_file(path, name, options)


def read_file(path: Path, name: str, options: ReadOptions = _DEFAULTS) -> Iterator[Item]:
    """Events, rejects, totals of skipped records and acknowledgments. Never raises for what a file holds."""
    return cast(Iterator[Item], _guarded(InputFile(path, name, options), None, 0))


def read_file_in_bulk(path: Path, name: str, options: ReadOptions = _DEFAULTS) -> Iterator[BulkItem]:
    """The same as `read_file`, in the same order, but with most of a table's events already encoded."""
    return _guarded(InputFile(path, name, options, in_bulk=True), None, 0)


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name[-1000:])


def _guarded(file: InputFile, allowance: archives.Allowance | None, depth: int) -> Iterator[BulkItem]:
    file = replace(file, name=_printable(file.name))
    try:
        yield from _read(file, allowance, depth)
    except Refused as refusal:
        yield Reject(file.name, refusal.place, "", refusal.cause)
    except UnicodeError:
        cause = "the text is cut short, or is not in the encoding that it or --encoding declares"
        yield Reject(file.name, "", "", cause)
    except OSError as error:
        yield Reject(file.name, "", "", f"the file cannot be read: {error.strerror or type(error).__name__}")
    except Exception as error:
        # The exception's message and the file's name may hold patient data, so only its place is logged.
        frame = traceback.extract_tb(error.__traceback__)[-1]
        fault = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
        log.error("A reader failed: %s", fault)
        yield Reject(file.name, "", "", f"reading stopped at an unexpected fault ({fault})")


def _read(file: InputFile, allowance: archives.Allowance | None, depth: int) -> Iterator[BulkItem]:
    if file.path.exists() and not file.path.is_file():
        yield from _read_pipe(file)
        return
    head = read_head(file.path, HEAD_BYTES)
    if archives.recognises(head):
        yield from _read_parts(file, head, allowance or archives.Allowance.of(file.path), depth)
        return
    for start, cause in _UNREADABLE.items():
        if head.startswith(start):
            raise Refused(f"the file cannot be read: {cause}")
    text = head_text(head, file.options.encoding).encode(errors="replace")
    if not text.strip() and len(head) < HEAD_BYTES:
        raise Refused("the file is empty")
    yield from _reader_for(text).read(file)


def _reader_for(head: bytes) -> ModuleType:
    for name in _READERS.get(head.lstrip()[:1], _TEXT_READERS):
        reader = import_module(f"{_FORMATS}.{name}")
        if reader.recognises(head):
            return reader
    raise Refused(_NOT_RECOGNISED)


def _read_pipe(file: InputFile) -> Iterator[BulkItem]:
    """Readers go over a file more than once, so a pipe is first saved."""
    with TemporaryDirectory(prefix="caretally-") as folder:
        saved = Path(folder, "piped")
        with file.path.open("rb") as source, saved.open("wb") as target:
            allowance = archives.Allowance(archives.MAX_UNPACKED_BYTES)
            while chunk := source.read(HEAD_BYTES):
                allowance.spend(len(chunk))
                target.write(chunk)
        yield from _read(InputFile(saved, file.name, file.options, in_bulk=file.in_bulk), None, 0)


def _read_parts(
    file: InputFile, head: bytes, allowance: archives.Allowance, depth: int
) -> Iterator[BulkItem]:
    from caretally.ingest.formats import workbooks
    from caretally.ingest.formats.tables.recognition import NOT_A_TABLE

    is_workbook = workbooks.is_workbook(file.path, head)
    if not is_workbook and depth >= archives.MAX_DEPTH:
        raise Refused(f"archives are nested more than {archives.MAX_DEPTH} deep")
    parts, notes = 0, 0
    with TemporaryDirectory(prefix="caretally-") as folder:
        scratch = Path(folder, "part")
        for part in (
            workbooks.sheets(file, scratch, allowance)
            if is_workbook
            else archives.unpack(file, head, scratch, allowance)
        ):
            parts += 1
            if isinstance(part, Reject):
                yield replace(part, file=_printable(part.file))
                continue
            part = replace(part, delivered=file.delivered or file.path, in_bulk=file.in_bulk)
            for item in _guarded(part, allowance, depth + 1):
                if is_workbook and type(item) is Reject and item.cause in (NOT_A_TABLE, _NOT_RECOGNISED):
                    notes += 1
                else:
                    yield item
    if parts == notes:
        raise Refused("no sheet has the header of a known table" if is_workbook else "the archive is empty")
    if notes:
        yield Skipped(file.name, "sheets that hold no known table", notes)
