"""The floor: one process that only validates events from JSON. Run as a module, it times one pass."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from caretally_contracts.events import fact_event_adapter

_PASSES = 2
_LONGEST_PASS_SECONDS = 1800


class Floor(NamedTuple):
    events: int
    seconds: float


def _one_pass(path: Path) -> Floor:
    validate, events = fact_event_adapter().validate_json, 0
    began = time.perf_counter()
    with path.open("rb") as lines:
        for line in lines:
            validate(line)
            events += 1
    return Floor(events, time.perf_counter() - began)


def passes_over(path: Path) -> list[Floor]:
    """Each in a new process."""
    command = [sys.executable, "-P", __file__, str(path)]
    passes = [subprocess.check_output(command, timeout=_LONGEST_PASS_SECONDS).split() for _ in range(_PASSES)]
    return [Floor(int(events), float(seconds)) for events, seconds in passes]


if __name__ == "__main__":
    print(*_one_pass(Path(sys.argv[1])))
