"""The benchmark still runs against the product. No time is judged here."""

import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.speed.results import percentile


def benchmark(tmp_path, *arguments):
    results = tmp_path / "results.jsonl"
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.speed", "--results", str(results), *arguments],
        cwd=Path(__file__).parents[2],
        env={name: value for name, value in os.environ.items() if not name.startswith("TEST_")},
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return [json.loads(line) for line in results.read_text().splitlines()]


def test_probes_reach_their_ratings_and_postgresql_is_skipped_with_a_reason(tmp_path):
    *_, latency, _, skipped = benchmark(tmp_path, "--only", "latency", "--scale", "0.001")
    figures = latency["figures"]
    assert figures["probes"] > 0
    assert 0 < figures["p50"] <= figures["p99"] <= figures["worst"]
    assert (skipped["backend"], skipped["verdict"]) == ("postgresql", "skipped")
    assert "TEST_DATABASE_URL" in skipped["measured"]


def test_percentiles_are_by_nearest_rank():
    assert [percentile(range(200, 0, -1), percent) for percent in (50, 95, 99)] == [100, 190, 198]
    assert percentile([1, 2, 30], 99) == 30
