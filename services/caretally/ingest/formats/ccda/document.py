"""Parses a CDA document safely, and hands over its entries one at a time."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary
from xml.etree.ElementTree import Element
from xml.parsers import expat

from caretally.ingest.formats.base import InputFile, Refused
from caretally.ingest.formats.text import encoding_of, head_text, open_text, read_head

MAX_DEPTH = 200
MAX_ELEMENTS = 200_000
"""Held at once: those of the header and of one entry, or of the whole document when it is audited."""
MAX_TAG_BYTES = 4 * 1024 * 1024
MAX_HELD_CHARACTERS = 32 * 1024 * 1024

_CHUNK = 256 * 1024
_MAX_TEXT = 4000
_DECLARED = re.compile(r"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""")
_ENDED_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


class Entry(NamedTuple):
    element: Element
    section: str
    """The LOINC code of the section that it stands in."""
    line: int


def _as_declared(file: InputFile) -> InputFile:
    """Takes up the XML declaration's encoding, unless the bytes or the user say otherwise."""
    declared = _DECLARED.match(head_text(read_head(file.path, 512)))
    if file.options.encoding or not declared:
        return file
    # The declaration could be read, so the file is not in the UTF-16 that .NET writers often claim.
    name = encoding_of(b"", declared[1])
    if name.startswith(("utf", "ascii")) or name in ("iso8859-1", "cp1252"):
        return file
    return replace(file, options=replace(file.options, encoding=name))


class Document:
    """`root` has no namespaces. Unless `whole` is set, entries and narrative are left out of it."""

    def __init__(self, file: InputFile, *, whole: bool = False) -> None:
        self.root = Element("")
        self._file = _as_declared(file)
        self._whole = whole
        self._open: list[Element] = []
        self._ready: list[Entry] = []
        self._section_codes: WeakKeyDictionary[Element, str] = WeakKeyDictionary()
        self._ignored_depth = 0
        self._elements = self._characters = 0
        # For each open element: its line, and how much was held before it.
        self._marks: list[tuple[int, int, int]] = []
        # With no handler for external entities and no DTD let in, expat neither fetches nor expands.
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text

    def entries(self) -> Iterator[Entry]:
        """Parses the file. Raises Refused where it breaks."""
        fed = 0
        with open_text(self._file) as stream:
            chunk = stream.read(_CHUNK).lstrip()
            while True:
                try:
                    self._parser.Parse(chunk.rstrip("\x1a"), not chunk)
                except expat.ExpatError as error:
                    problem = f"not well-formed: {expat.ErrorString(error.code)}"
                    raise self._refusal(
                        f"the XML is {'cut short' if error.code in _ENDED_EARLY else problem}"
                    ) from None
                fed += len(chunk.encode())
                if chunk and fed - self._parser.CurrentByteIndex > MAX_TAG_BYTES:
                    raise self._refusal(f"one tag or comment is over the limit of {MAX_TAG_BYTES >> 20} MB")
                ready, self._ready = self._ready, []
                yield from ready
                if not chunk:
                    return
                chunk = stream.read(_CHUNK)

    def _refusal(self, cause: str) -> Refused:
        return Refused(cause, str(self._parser.CurrentLineNumber))

    def _refuse_doctype(self, *_: Any) -> None:
        raise self._refusal("the XML has a DOCTYPE, which CDA does not use and which could define entities")

    def _hold(self, elements: int, characters: int) -> None:
        self._elements += elements
        self._characters += characters
        if self._elements > MAX_ELEMENTS or self._characters > MAX_HELD_CHARACTERS:
            part = "an audited document" if self._whole else "the header or one entry"
            raise self._refusal(
                f"{part} is over the limit of {MAX_ELEMENTS:,} elements or {MAX_HELD_CHARACTERS >> 20} MB"
            )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) + self._ignored_depth >= MAX_DEPTH:
            raise self._refusal(f"the XML is nested more than {MAX_DEPTH} deep")
        tag = name.rpartition(" ")[2]
        narrative = tag == "text" and self._open and self._open[-1].tag in ("section", "nonXMLBody")
        if self._ignored_depth or (narrative and not self._whole):
            self._ignored_depth += 1
            return
        element = Element(tag, {key.rpartition(" ")[2]: value.strip() for key, value in attributes.items()})
        if self._open:
            self._open[-1].append(element)
        elif tag == "ClinicalDocument":
            self.root = element
        else:
            raise self._refusal("the XML's outermost element is not ClinicalDocument")
        self._open.append(element)
        self._marks.append((self._parser.CurrentLineNumber, self._elements, self._characters))
        self._hold(1, len(tag) + sum(map(len, attributes.values())))

    def _end(self, _: str) -> None:
        if self._ignored_depth:
            self._ignored_depth -= 1
            return
        element, (line, *held) = self._open.pop(), self._marks.pop()
        section = self._open[-1] if self._open and self._open[-1].tag == "section" else None
        if section is not None and element.tag == "code":
            self._section_codes[section] = element.get("code", "")
        elif section is not None and element.tag == "entry":
            self._ready.append(Entry(element, self._section_codes.get(section, ""), line))
            if not self._whole:
                del section[-1]
                self._elements, self._characters = held

    def _text(self, text: str) -> None:
        if self._ignored_depth or text.isspace():
            return
        element = self._open[-1]
        if kept := text[: _MAX_TEXT - len(element.text or "")]:
            element.text = (element.text or "") + kept
            self._hold(0, len(kept))


def attribute(element: Element | None, path: str, name: str) -> str:
    found = None if element is None else element.find(path)
    return "" if found is None else found.get(name, "")
