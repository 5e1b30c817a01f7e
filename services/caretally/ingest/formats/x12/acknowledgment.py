"""Writes the 999 that tells a sender which transaction sets were accepted."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime

from caretally.ingest.formats.x12.segments import BadElement, Segment

GUIDE = "005010X231A1"
# A sender who puts each claim in a set of its own must not make the reply grow without end.
MAX_SETS_LISTED = 10_000
MAX_FAULTS_IN_A_SET = 100

# IK502 and AK905.
SET_NOT_SUPPORTED, SET_TRAILER_MISSING, SET_NUMBERS_DIFFER, SEGMENT_COUNT_WRONG, SEGMENTS_IN_ERROR = "12345"
GROUP_TRAILER_MISSING, GROUP_NUMBERS_DIFFER, SET_COUNT_WRONG = "345"
# IK304.
_REQUIRED_SEGMENT_MISSING, _HAS_ELEMENT_ERRORS = "3", "8"


def _segment(*elements: object) -> str:
    """What is echoed from the sender's file may not carry our separators."""
    return "*".join(re.sub(r"[^ -}]|[*^:]", " ", str(element))[:80] for element in elements).rstrip("*")


def _as_count(written: str) -> int | None:
    return int(written) if written.isascii() and written.isdigit() and len(written) <= 10 else None


def _same_number(first: str, second: str) -> bool:
    return first.lstrip("0") == second.lstrip("0")


@dataclass
class SetReport:
    header: Segment
    faults: list[str] = field(default_factory=list)
    codes: list[str] = field(default_factory=list)

    @property
    def rejected(self) -> bool:
        return SET_NOT_SUPPORTED in self.codes or SET_TRAILER_MISSING in self.codes

    def note(self, fault: BadElement) -> None:
        """The value is never echoed, since it may be patient data."""
        if SEGMENTS_IN_ERROR not in self.codes:
            self.codes.append(SEGMENTS_IN_ERROR)
        if len(self.faults) < MAX_FAULTS_IN_A_SET * 2:
            place = max(fault.segment.number - self.header.number + 1, 1)
            kind = _HAS_ELEMENT_ERRORS if fault.position else _REQUIRED_SEGMENT_MISSING
            self.faults.append(_segment("IK3", fault.segment.id, place, "", kind))
            if fault.position:
                self.faults.append(_segment("IK4", fault.position, "", fault.code))

    def close(self, trailer: Segment | None) -> None:
        if trailer is None:
            self.codes.append(SET_TRAILER_MISSING)
            return
        if not _same_number(trailer[2], self.header[2]):
            self.codes.append(SET_NUMBERS_DIFFER)
        if _as_count(trailer[1]) != trailer.number - self.header.number + 1:
            self.codes.append(SEGMENT_COUNT_WRONG)


@dataclass
class GroupReport:
    interchange: Segment
    header: Segment
    _lines: list[str] = field(default_factory=list)
    _received: int = 0
    _accepted: int = 0
    _flawed: int = 0

    def add(self, report: SetReport) -> None:
        self._received += 1
        self._accepted += not report.rejected
        self._flawed += bool(report.codes)
        if (self._flawed if report.codes else self._received) <= MAX_SETS_LISTED:
            verdict = "R" if report.rejected else "E" if report.codes else "A"
            self._lines.append(_segment("AK2", report.header[1], report.header[2], report.header[3]))
            self._lines += (*report.faults, _segment("IK5", verdict, *sorted(report.codes)))

    def _summary(self, trailer: Segment | None) -> str:
        stated, codes = self._received, []
        if trailer is None:
            codes.append(GROUP_TRAILER_MISSING)
        else:
            stated = _as_count(trailer[1]) or 0
            codes += [GROUP_NUMBERS_DIFFER] * (not _same_number(trailer[2], self.header[6]))
            codes += [SET_COUNT_WRONG] * (stated != self._received)
        if self._accepted < self._received or not self._received:
            verdict = "P" if self._accepted else "R"
        else:
            verdict = "E" if codes or self._flawed else "A"
        return _segment("AK9", verdict, stated, self._received, self._accepted, *codes)

    def reply(self, trailer: Segment | None) -> str:
        """One interchange, from the receiver back to the sender, under the group's own control number."""
        isa, gs, now = self.interchange, self.header, datetime.now(UTC)
        control = (_as_count(gs[6]) or 1) % 10**9
        parties = (
            f"{isa[position]:{width}.{width}}" for position, width in ((7, 2), (8, 15), (5, 2), (6, 15))
        )
        opening = _segment("ISA", "00", " " * 10, "00", " " * 10, *parties, f"{now:%y%m%d}", f"{now:%H%M}")
        body = [
            _segment("ST", "999", "0001", GUIDE),
            _segment("AK1", gs[1], gs[6], gs[8]),
            *self._lines,
            self._summary(trailer),
        ]
        lines = (
            f"{opening}*^*00501*{control:09}*0*{'T' if isa[15] == 'T' else 'P'}*:",
            _segment("GS", "FA", gs[3], gs[2], f"{now:%Y%m%d}", f"{now:%H%M}", control, "X", GUIDE),
            *body,
            _segment("SE", len(body) + 1, "0001"),
            _segment("GE", 1, control),
            _segment("IEA", 1, f"{control:09}"),
        )
        return "".join(f"{line}~\n" for line in lines)
