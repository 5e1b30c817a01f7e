"""How long the quick commands take, from starting the interpreter to its exit."""

import json
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.speed.bench import Bench
from benchmarks.speed.plans import COMMAND
from benchmarks.speed.results import Result, verdict

_EXAMPLES = Path(__file__).parents[3] / "examples" / "worked_examples.json"
_LIMIT_SECONDS = 0.5
_RUNS = 7


def _seconds(*arguments: str, given: bytes = b"") -> float:
    times = []
    for _ in range(_RUNS):
        began = time.perf_counter()
        subprocess.run([*COMMAND, *arguments], input=given, capture_output=True, check=True, timeout=60)
        times.append(time.perf_counter() - began)
    return median(times)


def _result(what: str, seconds: float, figures: dict[str, float]) -> Result:
    target, held = f"under {_LIMIT_SECONDS} s", seconds < _LIMIT_SECONDS
    return Result(what, "", target, f"{seconds:.2f} s", seconds / _LIMIT_SECONDS, verdict(held), figures)


def commands(bench: Bench, backend: str) -> Iterator[Result]:
    seconds = _seconds("--help")
    yield _result("`caretally --help`", seconds, {"seconds": seconds})
    inputs = {case["program"]: case["input"] for case in json.loads(_EXAMPLES.read_text())["cases"]}
    times = {
        name: _seconds("score", name, "-", given=json.dumps(each).encode()) for name, each in inputs.items()
    }
    slowest = max(times, key=times.__getitem__)
    yield _result(f"`caretally score`, slowest program ({slowest})", times[slowest], times)
