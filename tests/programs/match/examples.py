"""Reads a folder of raw files and compares results with an expected.json. Both programs' tests use it."""

import json

import pytest

from caretally.ingest.formats.base import ReadOptions, Reject
from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from tests.support.material import EXAMPLES


def events_in(*paths):
    items = list(read_paths(paths, ReadOptions(audit_messages=True)))
    assert [item for item in items if isinstance(item, Reject)] == []
    return [item for item in items if isinstance(item, Event)]


def expected_of(example):
    return json.loads((EXAMPLES / example / "expected.json").read_text())


def worked_examples(program):
    cases = json.loads((EXAMPLES / "worked_examples.json").read_text())["cases"]
    return [pytest.param(case, id=case["name"]) for case in cases if case["program"] == program]


def assert_holds(actual, expected, *, to_digits_shown=False):
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_holds(actual[name], value, to_digits_shown=to_digits_shown)
    elif to_digits_shown and isinstance(expected, int | float):
        assert round(actual, len(str(expected).partition(".")[2])) == expected
    else:
        assert actual == expected
