"""Puts a file's events in order of member, in bounded memory.

Stored in the order of their dates, a member's facts would each touch pages of their own, and mark the member
dirty again. Sorting them here costs a fraction of that.
"""

import heapq
import marshal
import os
from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from operator import gt, itemgetter, ne
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from caretally.ingest.formats.base import Acknowledgment, BulkItem, Encoded, Reject, Skipped
from caretally_core.runtime import wire

STILL_READING = Encoded((), ())
"""Comes now and then while events are held back, so that the caller can report progress, or stop."""

_RUN_BYTES = 8_000_000
_MOST_RUNS = 100
_EVENTS_PER_CHUNK = 250
_EVENTS_IN_A_ROW = 4
_SUBJECT = itemgetter(0)

_Pair = tuple[str, bytes]
"""A subject and its event."""
_Run = list[tuple[int, int]]
"""The offset and size of each of its chunks."""


def _is_grouped(subjects: list[str]) -> bool:
    """Whether the members come in order, or else each with several events in a row."""
    following = subjects[1:]
    if not any(map(gt, subjects, following)):
        return True
    return sum(map(ne, subjects, following)) * _EVENTS_IN_A_ROW < len(subjects)


def _chunks(pairs: Iterable[_Pair]) -> Iterator[list[_Pair]]:
    remaining = iter(pairs)
    return iter(lambda: list(islice(remaining, _EVENTS_PER_CHUNK)), [])


class _Sorter:
    """Sorted runs go to a file with no name, and are merged at the end."""

    def __init__(self, spill: IO[bytes]) -> None:
        self._spill = spill
        self._runs: list[_Run] = []
        self._subjects: list[str] = []
        self._events: list[bytes] = []
        self._size = 0

    def add(self, encoded: Encoded) -> Iterable[Encoded]:
        """Returns what need wait no longer."""
        self._subjects += encoded.subjects
        self._events += encoded.events
        self._size += sum(map(len, encoded.events))
        if self._size < _RUN_BYTES:
            return ()
        if len(self._runs) == _MOST_RUNS or (not self._runs and _is_grouped(self._subjects)):
            return self.release()
        self._runs.append([self._write(chunk) for chunk in _chunks(self._sorted())])
        return (STILL_READING,)

    def release(self) -> Iterator[Encoded]:
        self._spill.flush()
        runs, self._runs = self._runs, []
        for chunk in _chunks(heapq.merge(*map(self._read, runs), self._sorted(), key=_SUBJECT)):
            subjects, events = zip(*chunk, strict=True)
            yield Encoded(events, subjects)
        self._spill.seek(0)
        self._spill.truncate()

    def _sorted(self) -> list[_Pair]:
        pairs = sorted(zip(self._subjects, self._events, strict=True), key=_SUBJECT)
        self._subjects, self._events, self._size = [], [], 0
        return pairs

    def _write(self, chunk: list[_Pair]) -> tuple[int, int]:
        return self._spill.tell(), self._spill.write(marshal.dumps(chunk, 2))

    def _read(self, run: _Run) -> Iterator[_Pair]:
        for offset, size in run:
            yield from marshal.loads(os.pread(self._spill.fileno(), size, offset))


def by_member(items: Iterable[BulkItem], folder: Path) -> Generator[BulkItem, None, None]:
    """One member's events keep their order. What is no event passes at once."""
    with TemporaryFile(dir=folder) as spill:
        sorter = _Sorter(spill)
        for item in items:
            if isinstance(item, Encoded):
                yield from sorter.add(item)
            elif isinstance(item, (Reject, Skipped, Acknowledgment)):
                yield item
            else:
                yield from sorter.add(Encoded((wire.encoded(item),), (item.subject,)))
        yield from sorter.release()
