"""The short form of `python -m benchmarks.faults`."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.faults.servers import postgres_programs


@pytest.mark.skipif(not shutil.which("prlimit"), reason="needs Linux, with prlimit")
def test_every_kind_of_fault_once_loses_nothing_and_counts_nothing_twice():
    store = "servers" if postgres_programs() else "embedded"
    command = [sys.executable, "-m", "benchmarks.faults", "--faults=11", "--members=100", f"--store={store}"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    result = json.loads(done.stdout)
    assert result["failures"] == []
    assert len(result["faults"]) >= 10
    assert min(result[name] for name in ("facts", "outcomes", "dead_letters", "reports")) > 0
