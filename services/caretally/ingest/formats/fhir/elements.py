"""Typed access to a resource's JSON. An element of the wrong type is a fault of that record alone."""

from datetime import date
from decimal import Decimal
from typing import Any

from caretally.ingest.formats.clinical_records import BadRecord, Moment, distinct, end_day, moment, quantity
from caretally.ingest.formats.codes import coding

_ABSENCE_SYSTEMS = ("data-absent-reason", "NullFlavor")


def storable(text: str) -> str:
    """JSON can spell half of a surrogate pair, as text cut off inside an emoji does. UTF-8 cannot."""
    return text if text.isascii() else text.encode(errors="replace").decode()


class Element:
    """A JSON object. One that is absent is falsy, and all of its children are absent."""

    __slots__ = ("json", "path")

    def __init__(self, json: Any, path: str) -> None:
        if not isinstance(json, dict):
            raise BadRecord(path, "must be a JSON object")
        self.json: dict[str, Any] = json
        self.path = path

    def __bool__(self) -> bool:
        return bool(self.json)

    def __getitem__(self, name: str) -> "Element":
        """The child of that name, or the first if there are several."""
        child = self.json.get(name)
        if isinstance(child, list):
            child = child[0] if child else None
        return _ABSENT if child is None else Element(child, f"{self.path}.{name}")

    def all(self, name: str) -> list["Element"]:
        children = self.json.get(name)
        if children is None:
            return []
        path = f"{self.path}.{name}"
        listed = children if isinstance(children, list) else (children,)
        return [Element(child, path) for child in listed if child is not None]

    def text(self, name: str) -> str:
        value = self.json.get(name)
        if isinstance(value, list):
            value = value[0] if value else None
        if isinstance(value, str):
            return storable(value.strip())
        if value is None:
            return ""
        if type(value) is int:
            return str(value)
        raise BadRecord(f"{self.path}.{name}", "must be a string")

    def flag(self, name: str) -> bool:
        return self.json.get(name) in (True, "true")

    def number(self, name: str = "value") -> Decimal | None:
        value = self.json.get(name)
        if value is None:
            return None
        if isinstance(value, str) and (written := quantity(value.strip())) and not written[1]:
            value = written[0]
        if type(value) in (int, Decimal) and Decimal(value).adjusted() < 15:
            # An exponent such as 1e-999999 would otherwise be written out in full.
            return Decimal(value) if Decimal(value).adjusted() > -30 else Decimal(0)
        raise BadRecord(f"{self.path}.{name}", "must be a number of at most 15 digits")

    def time(self, name: str) -> Moment | None:
        return moment(self.text(name), f"{self.path}.{name}") if name in self.json else None

    def day(self, *names: str) -> date | None:
        """From the first of these elements that is there."""
        return next((found.day for found in map(self.time, names) if found), None)

    def last_day(self, name: str) -> date | None:
        return end_day(self.text(name), f"{self.path}.{name}")

    def period(self, name: str) -> tuple[date | None, date | None]:
        period = self[name]
        return period.day("start"), period.last_day("end")

    def span(self, choice: str) -> tuple[date | None, date | None]:
        """The start and end of an element such as effective[x]."""
        if day := self.day(f"{choice}DateTime", f"{choice}Instant", f"{choice}Date"):
            return day, None
        start, end = self.period(f"{choice}Period")
        return start or self[f"{choice}Period"].day("end"), end

    def codings(self, name: str) -> list["Element"]:
        """Those of a CodeableConcept, of several, or a bare Coding."""
        found = (c for concept in self.all(name) for c in concept.all("coding") or (concept,))
        return [c for c in found if not c.text("system").endswith(_ABSENCE_SYSTEMS)]

    def codes(self, name: str) -> tuple[str, ...]:
        """As system:code."""
        return distinct(coding(c.text("system"), c.text("code")) for c in self.codings(name))

    def words(self, name: str) -> list[str]:
        """Bare codes in lower case, whether a plain string, as in STU3, or coded."""
        if isinstance(self.json.get(name), str):
            return [self.text(name).lower()]
        return [code.lower() for c in self.codings(name) if (code := c.text("code"))]

    def word(self, name: str) -> str:
        return next(iter(self.words(name)), "")

    def display(self, name: str) -> str:
        return self[name].text("text") or next(
            filter(None, (c.text("display") for c in self.codings(name))), ""
        )

    def extension(self, url_ending: str) -> "Element":
        extensions = (*self.all("extension"), *self.all("modifierExtension"))
        return next((found for found in extensions if found.text("url").endswith(url_ending)), _ABSENT)


_ABSENT = Element({}, "")
