"""The one place that works out how a file's text is encoded."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from caretally.ingest.formats.base import HEAD_BYTES, InputFile, Refused

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF_8 = "utf-8-sig"
_SAMPLE_BYTES = 512
_OR_WINDOWS_1252 = "caretally.windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_OR_WINDOWS_1252, _as_windows_1252)


def _unmarked_utf_16(head: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    sample = head[:_SAMPLE_BYTES]
    pairs, even, odd = len(sample) // 2, sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= pairs * 0.7 or min(even, odd) > pairs * 0.1:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def encoding_of(head: bytes, declared: str | None = None) -> str:
    """What the bytes themselves show, else what the sender declared, else UTF-8."""
    shown = next((name for mark, name in _MARKS if head.startswith(mark)), None) or _unmarked_utf_16(head)
    if shown or not declared:
        return shown or _UTF_8
    try:
        "".encode(declared)
        return codecs.lookup(declared).name
    except (LookupError, ValueError):
        raise Refused(f"{declared!r} is not the name of a text encoding") from None


def _error_handling(encoding: str) -> str:
    return _OR_WINDOWS_1252 if encoding == _UTF_8 else "strict"


def decode(content: bytes, declared: str | None = None) -> str:
    """Text without its byte-order mark. Undeclared bytes that are not UTF-8 are read as Windows-1252."""
    encoding = encoding_of(content, declared)
    return content.decode(encoding, _error_handling(encoding))


def head_text(head: bytes, declared: str | None = None) -> str:
    """Like `decode`, for the start of a file, which may end inside a character."""
    encoding = encoding_of(head, declared)
    errors = _OR_WINDOWS_1252 if encoding == _UTF_8 else "replace"
    return codecs.getincrementaldecoder(encoding)(errors).decode(head)


def read_head(path: Path, size: int) -> bytes:
    with path.open("rb") as stream:
        return stream.read(size)


def require_known_encoding(file: InputFile) -> None:
    """Refuses a file that starts in another alphabet's code page, rather than take it for Windows-1252."""
    head = read_head(file.path, HEAD_BYTES)
    if encoding_of(head, file.options.encoding) != _UTF_8 or head.startswith(codecs.BOM_UTF8):
        return
    # Western words have their accented letters one or two at a time.
    for run in re.finditer(rb"[\x80-\xff]{4,}(?=[\x00-\x7f])", head):
        if "\ufffd" in run[0].replace("\ufffd".encode(), b"").decode(errors="replace"):
            cause = "the text is neither UTF-8 nor Windows-1252; save it as UTF-8, or give --encoding"
            raise Refused(cause, str(head.count(b"\n", 0, run.start()) + 1))


def open_text(file: InputFile, newline: str | None = "") -> TextIO:
    """A stream decoded as by `decode`. Line ends stay as they are unless `newline` is None."""
    encoding = encoding_of(read_head(file.path, _SAMPLE_BYTES), file.options.encoding)
    return file.path.open(encoding=encoding, errors=_error_handling(encoding), newline=newline)
