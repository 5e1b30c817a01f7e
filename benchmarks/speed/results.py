"""Prints each result when it is known, keeps it in a JSON Lines file, and ends with the table."""

import json
import math
import os
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import psutil

MEGABYTE = 1_000_000


class BenchmarkError(Exception):
    """A wrong count or a failed command: the scenario has no figure to give."""


@dataclass(frozen=True)
class Result:
    what: str
    backend: str
    target: str
    measured: str
    ratio: float | None = None
    """The figure over its baseline; where the target is absolute, over the limit."""
    verdict: str = ""
    figures: Mapping[str, Any] = field(default_factory=dict)

    def row(self) -> str:
        ratio = "" if self.ratio is None else f"{self.ratio:.3g}"
        return f"| {' | '.join((self.what, self.backend, self.target, self.measured, ratio, self.verdict))} |"


def verdict(held: bool) -> str:
    return "met" if held else "missed"


def percentile(values: Sequence[float], percent: int) -> float:
    """By nearest rank, so it is always a value that was measured."""
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]


def listed(amounts: Mapping[str, float], unit: str, per: float = 1) -> str:
    ranked = sorted(amounts.items(), key=lambda item: -item[1])
    return ", ".join(f"{name} {amount / per:,.2f}" for name, amount in ranked) + f" ({unit})"


def say(text: str) -> None:
    print(text, flush=True)


def _machine() -> str:
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{os.cpu_count()} cores ({processor}), {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}. "
        f"Load average at the start: {os.getloadavg()[0]:.2f}."
    )


class Report:
    def __init__(self, path: Path, scale: float) -> None:
        self._path = path
        self._run = {
            "began": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
            "scale": scale,
            "machine": _machine(),
        }
        self._results: list[Result] = []
        self.notes = [f"Machine: {self._run['machine']}"]
        if scale != 1:
            self.notes.append(f"Every size is {scale:g} of the targets' own, so the verdicts prove nothing.")
        path.parent.mkdir(parents=True, exist_ok=True)

    @property
    def failed(self) -> bool:
        return any(result.verdict == "failed" for result in self._results)

    def add(self, result: Result) -> None:
        self._results.append(result)
        say(result.row())
        with self._path.open("a") as file:
            print(json.dumps(self._run | asdict(result)), file=file)

    def table(self) -> str:
        head = ["| What | Store | Target | Measured | Ratio | Verdict |", "|---|---|---|---|---|---|"]
        notes = [f"- {note}" for note in self.notes]
        return "\n".join([*head, *(result.row() for result in self._results), "", *notes])
