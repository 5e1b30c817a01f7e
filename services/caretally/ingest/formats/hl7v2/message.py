"""One HL7 v2 message, split into fields only where it is asked."""

import re
from typing import NamedTuple

from caretally.ingest.formats.clinical_records import BadRecord, Moment, distinct, moment
from caretally.ingest.formats.codes import coding
from caretally.ingest.formats.text import decode

MAX_MESSAGE_BYTES = 16 * 1024 * 1024
MAX_SEGMENTS = 50_000
MAX_SHARED_SEGMENT = 32 * 1024
"""For the segments that every result or procedure of a message reads again."""

# HL7 table 0211. Declaring ASCII is the default of many senders that then write accents, so it says nothing.
_CHARACTER_SETS = {
    **dict.fromkeys(("", "ASCII", "USASCII", "ISOIR6", "UNICODE", "UNICODEUTF8", "UTF8"), None),
    # By the time that such a message is split into lines, it has been turned into UTF-8.
    **dict.fromkeys(("UNICODEUTF16", "UNICODEUTF32", "UTF16", "UTF32"), None),
    **{f"{iso}8859{part}": f"iso8859-{part}" for part in (*range(1, 10), 15) for iso in ("", "ISO")},
    **dict.fromkeys(("WINDOWS1252", "CP1252"), "cp1252"),
    "GB180302000": "gb18030",
    "BIG5": "big5",
    "KSX1001": "euc_kr",
    "ISOIR14": "shift_jis",
    "ISOIR87": "iso2022_jp",
    "ISOIR159": "iso2022_jp_2",
}
_SEGMENT_NAME = re.compile(r"[A-Z][A-Z0-9]{2}")
_HEXADECIMAL = re.compile(r"X((?:[0-9A-Fa-f]{2})+)")
_FORMATTING = re.compile(r"[HN]|\.(?:fi|nf|ce|(?:in|ti|sk) ?[+-]?\d*)")
_LOINC_SHAPE = re.compile(r"\d{2,6}-\d")
_FREE_TEXT_SEGMENTS = ("OBX", "NTE")
_SHARED_SEGMENTS = ("MSH", "EVN", "PID", "PV1", "OBR", "SPM")
_EXPLICIT_NULL = '""'
# Stands in for a delimiter that the message does not declare. No line contains it.
_ABSENT = "\r"


class Syntax(NamedTuple):
    field: str = "|"
    component: str = "^"
    repeat: str = "~"
    escape: str = "\\"
    subcomponent: str = "&"
    encoding: str | None = None

    def _escapes(self) -> dict[str, str]:
        return dict(
            zip(
                "EFSRT",
                (self.escape, self.field, self.component, self.repeat, self.subcomponent),
                strict=True,
            )
        )

    def unescaped(self, text: str) -> str:
        parts = text.split(self.escape)
        known = {**self._escapes(), ".br": "\n", ".sp": "\n"}
        pieces, at = [parts[0]], 1
        while at < len(parts):
            meaning = self._meaning(parts[at], known) if at + 1 < len(parts) else None
            # An escape character that starts no sequence, as in a Windows path, stands for itself.
            pieces += (self.escape, parts[at]) if meaning is None else (meaning, parts[at + 1])
            at += 1 if meaning is None else 2
        return "".join(pieces)

    def _meaning(self, sequence: str, known: dict[str, str]) -> str | None:
        if digits := _HEXADECIMAL.fullmatch(sequence):
            content = bytes.fromhex(digits[1])
            return content.decode(self.encoding, "replace") if self.encoding else _lenient(content)
        return "" if _FORMATTING.fullmatch(sequence) else known.get(sequence)

    def escaped(self, text: str) -> str:
        return text.translate({ord(c): f"{self.escape}{n}{self.escape}" for n, c in self._escapes().items()})


def _lenient(content: bytes) -> str:
    """UTF-8, or else Windows-1252. The padding stops zero bytes from being taken for UTF-16."""
    return decode(b" " * 512 + content)[512:]


class Field(NamedTuple):
    """One repetition of a field. Components count from 1."""

    text: str
    syntax: Syntax

    def get(self, component: int = 1, sub: int = 1) -> str:
        syntax = self.syntax
        components = self.text.split(syntax.component, component)
        if len(components) < component:
            return ""
        subs = components[component - 1].split(syntax.subcomponent, sub)
        text = subs[sub - 1].strip() if len(subs) >= sub else ""
        if syntax.escape in text:
            return syntax.unescaped(text[:MAX_SHARED_SEGMENT])
        return "" if text == _EXPLICIT_NULL else text

    def codes(self, default_system: str = "") -> tuple[str, ...]:
        """A coded element's code and its alternates."""
        found = []
        for at in (1, 4, 10):
            if code := self.get(at):
                unnamed = default_system or ("loinc" if _is_loinc(code) else "")
                found.append(coding(self.get(at + 2) or unnamed, code))
        return distinct(found)


def _is_loinc(code: str) -> bool:
    """Whether a code has LOINC's shape and its check digit."""
    if not _LOINC_SHAPE.fullmatch(code):
        return False
    digits = [int(digit) for digit in reversed(code.replace("-", ""))]
    return (sum(digits[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in digits[1::2])) % 10 == 0


class Segment:
    """Fields count from 1, as in the standard. A field that is not there reads as empty."""

    __slots__ = ("_fields", "name", "number", "syntax", "text")

    def __init__(self, text: str, syntax: Syntax, number: int = 0) -> None:
        self.text = text
        self.name = text[:3]
        self.syntax = syntax
        self.number = number
        self._fields: list[str] | None = None

    def __bool__(self) -> bool:
        return bool(self.text)

    def raw(self, field: int) -> str:
        if self._fields is None:
            self._fields = self.text.split(self.syntax.field, 200)
            if self.name == "MSH":
                self._fields.insert(1, self.syntax.field)
        return self._fields[field] if field < len(self._fields) else ""

    def field(self, field: int) -> Field:
        """The first repetition."""
        return Field(self.raw(field).partition(self.syntax.repeat)[0], self.syntax)

    def repeats(self, field: int) -> list[Field]:
        """The first thousand repetitions that are not empty."""
        texts = self.raw(field).split(self.syntax.repeat, 1000)[:1000]
        return [Field(text, self.syntax) for text in texts if text]

    def get(self, field: int, component: int = 1, sub: int = 1) -> str:
        text = self.raw(field)
        # Most fields are one plain word, and this is the hottest line of the reader.
        if not text or text.isalnum():
            return text if component == sub == 1 else ""
        return self.field(field).get(component, sub)

    def time(self, field: int) -> Moment | None:
        return moment(self.get(field), f"{self.name}-{field}")

    def exact_time(self, field: int) -> Moment | None:
        found = self.time(field)
        if found and not found.exact_day:
            raise BadRecord(f"{self.name}-{field}", "gives no day of the month")
        return found


NO_SEGMENT = Segment("", Syntax())


class Message:
    __slots__ = ("_firsts", "header", "segments")

    def __init__(self, segments: list[Segment]) -> None:
        self.segments = segments
        self.header = segments[0]
        self._firsts = {segment.name: segment for segment in reversed(segments)}

    def first(self, name: str) -> Segment:
        return self._firsts.get(name, NO_SEGMENT)

    def all(self, name: str) -> list[Segment]:
        return [segment for segment in self.segments if segment.name == name]

    @property
    def type(self) -> str:
        return self.header.get(9).upper()

    @property
    def trigger(self) -> str:
        """Before version 2.2, only the EVN segment named it."""
        return (self.header.get(9, 2) or self.first("EVN").get(1)).upper()

    @property
    def control_id(self) -> str:
        return self.header.get(10)

    @property
    def application(self) -> str:
        return self.header.get(3) or self.header.get(3, 2)

    @property
    def facility(self) -> str:
        return self.header.get(4) or self.header.get(4, 2) or self.application


def parse_header(line: bytes, encoding: str | None = None) -> Segment:
    """The MSH segment, read loosely enough to answer a message whose character set is unknown."""
    text = line.decode(encoding, "replace") if encoding else _lenient(line)
    if not text.startswith("MSH") or len(text) < 8:
        raise BadRecord("MSH", "the message does not start with a whole MSH segment")
    delimiters = text[3] + text[4:10].partition(text[3])[0][:4]
    usable = all(d.isascii() and d.isprintable() and not d.isalnum() and d != " " for d in delimiters)
    if not usable or len(delimiters) < 3 or len(set(delimiters)) < len(delimiters):
        raise BadRecord("MSH-2", "the delimiters must be distinct punctuation marks")
    field, component, repeat, escape, subcomponent = list(delimiters.ljust(5, _ABSENT))
    return Segment(text, Syntax(field, component, repeat, escape, subcomponent, encoding), 1)


def _declared_encoding(header: Segment) -> str | None:
    names = [re.sub(r"[^A-Z0-9]", "", field.get().upper()) for field in header.repeats(18)]
    if any(name not in _CHARACTER_SETS for name in names):
        if header.text.isascii():
            return "ascii"
        raise BadRecord("MSH-18", "names a character set that is not known; give --encoding")
    return next(filter(None, map(_CHARACTER_SETS.get, reversed(names))), None)


def _decoded(content: bytes, encoding: str | None) -> str:
    if encoding == "iso8859-1" and not content.isascii():
        # A file that was saved again as UTF-8 keeps its MSH-18. Latin-1 text is all but never valid UTF-8.
        return _lenient(content)
    try:
        return content.decode(encoding) if encoding else _lenient(content)
    except UnicodeError:
        cause = "the character set is unknown, or is not the one that the text is in; give --encoding"
        raise BadRecord("MSH-18", cause) from None


def parse(lines: list[bytes], encoding: str | None = None) -> Message:
    """`lines` are not empty and have no line ends. `encoding` overrides MSH-18."""
    header = parse_header(lines[0], encoding)
    encoding = encoding or _declared_encoding(header)
    syntax = header.syntax._replace(encoding=encoding)
    parts: list[list[str]] = []
    for text in _decoded(b"\r".join(lines), encoding).split("\r"):
        if len(text) > MAX_SHARED_SEGMENT and text.startswith(_SHARED_SEGMENTS):
            raise BadRecord(text[:3], f"the segment is over the limit of {MAX_SHARED_SEGMENT >> 10} KB")
        if _SEGMENT_NAME.match(text) and text[3:4] in (syntax.field, ""):
            parts.append([text])
        elif parts and parts[-1][0].startswith(_FREE_TEXT_SEGMENTS):
            # Senders leave line breaks in report text.
            parts[-1].append(text)
        else:
            raise BadRecord(f"segment {len(parts) + 1}", "does not start with a segment's name")
    return Message([Segment("\n".join(part), syntax, number) for number, part in enumerate(parts, 1)])
