"""python -m benchmarks.faults: prints the result as JSON, and exits with 1 if any check failed."""

import argparse
import json
import os
import shutil
import signal
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

from benchmarks.faults.trial import run


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults", description=__doc__)
    parser.add_argument("--faults", type=int, default=12)
    parser.add_argument("--members", type=int, default=300, help="the size of the made-up plan")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--store", choices=("embedded", "servers"), default="servers")
    asked = parser.parse_args()
    if min(asked.faults, asked.members) < 1:
        parser.error("--faults and --members should be at least 1")
    # The caller's own settings must never point the faults at a real system.
    for name in [name for name in os.environ if name.startswith("CARETALLY_")]:
        del os.environ[name]
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    folder, began = Path(tempfile.mkdtemp(prefix="caretally-faults-")), time.monotonic()

    def say(message: str) -> None:
        print(f"{time.monotonic() - began:4.0f} s  {message}", file=sys.stderr, flush=True)

    say(f"working in {folder}, which is kept if a check fails")
    servers = asked.store == "servers"
    result = run(
        folder, members=asked.members, faults=asked.faults, seed=asked.seed, servers=servers, say=say
    )
    print(json.dumps(asdict(result), indent=2))
    if result.failures:
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
