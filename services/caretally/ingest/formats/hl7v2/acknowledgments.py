"""The ACK that answers a message."""

import secrets
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Literal

from caretally.ingest.formats.base import Reject
from caretally.ingest.formats.clinical_records import BadRecord
from caretally.ingest.formats.hl7v2.message import Segment, Syntax, parse_header

Code = Literal["AA", "AE", "AR"]

_MAX_ERRORS = 20
_MAX_HEADER_BYTES = 8192
# Latin-1 gives every byte back unchanged, so the sender reads its own names in its own character set.
_BYTE_FOR_BYTE = "latin-1"
_STANDARD = Segment("MSH|^~\\&", Syntax())


def _header_of(line: bytes) -> Segment:
    try:
        return parse_header(line[:_MAX_HEADER_BYTES], _BYTE_FOR_BYTE)
    except BadRecord:
        return _STANDARD


def acknowledgment(first_line: bytes, code: Code, rejects: Sequence[Reject] = (), text: str = "") -> bytes:
    """Answers in the delimiters and version of the message whose first segment is given."""
    header = _header_of(first_line)
    syntax = header.syntax
    causes = [": ".join(filter(None, (reject.field, reject.cause))) for reject in rejects[:_MAX_ERRORS]]

    def plain(words: str) -> str:
        words = words.encode("ascii", "replace").decode()
        if syntax.escape.isprintable():
            return syntax.escaped(words)
        return "".join(" " if character in syntax[:3] else character for character in words)

    release = header.raw(12) or "2.5.1"
    trigger = plain(header.get(9, 2)) if header.get(9, 2).isalnum() else ""
    # The message structure became the type's third component in 2.3.1.
    kind = ("ACK", trigger, "ACK") if release >= "2.3.1" else ("ACK", trigger)
    msh = [
        *("MSH", header.raw(2), header.raw(5) or "CARETALLY", header.raw(6), header.raw(3), header.raw(4)),
        *(f"{datetime.now(UTC):%Y%m%d%H%M%S%z}", "", syntax.component.join(kind), secrets.token_hex(10)),
        *(header.raw(11) or "P", release, "", "", "", "", "", header.raw(18)),
    ]
    segments = [msh, ["MSA", code, header.raw(10), plain((text or "".join(causes[:1]))[:80])]]
    if release >= "2.5":
        error = syntax.component.join(("207", "Application internal error", "HL70357"))
        segments += [["ERR", "", "", error, "E", "", "", "", plain(cause[:250])] for cause in causes]
    lines = (syntax.field.join(fields).rstrip(syntax.field) + "\r" for fields in segments)
    return "".join(lines).encode(_BYTE_FOR_BYTE)
