"""A file's events are put in order of member, and none is lost, doubled or changed."""

import asyncio
import errno
from random import Random
from tempfile import TemporaryFile

import pytest

from caretally.ingest import intake, sorting
from caretally.ingest.formats.base import Encoded, ReadOptions, Reject
from caretally.ingest.publishing import Publisher
from caretally.ingest.settings import IngestSettings
from caretally_contracts import Fill, make_event
from caretally_core.errors import Busy
from caretally_core.runtime import wire
from caretally_core.runtime.service import Runtime
from caretally_core.store.database import open_database
from caretally_core.store.tables.ingest import DELIVERY

REJECT = Reject("fills.csv", "7", "ndc", "is wrong")


@pytest.fixture(autouse=True)
def small_runs(monkeypatch):
    monkeypatch.setattr(sorting, "_RUN_BYTES", 400)
    monkeypatch.setattr(sorting, "_EVENTS_PER_CHUNK", 7)


def pairs_of(subjects):
    return [(subject, b"%010d" % number) for number, subject in enumerate(subjects)]


def items_of(pairs):
    return (Encoded([event], [subject]) for subject, event in pairs)


def sent(items):
    return [pair for item in items for pair in zip(item.subjects, item.events, strict=True)]


@pytest.mark.parametrize("count", [0, 1, 39, 40, 41, 1000])
def test_members_come_together_and_keep_their_order(count, tmp_path):
    pairs = pairs_of(Random(count).choices("ABCDEFGHIJKLMNÖ", k=count))
    assert sent(sorting.by_member(items_of(pairs), tmp_path)) == sorted(pairs)
    assert not list(tmp_path.iterdir())


def test_a_file_past_the_limit_is_sorted_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(sorting, "_MOST_RUNS", 2)
    pairs = pairs_of(Random(1).choices("ABCDEFGH", k=300))
    # Two runs of 40 on disk, and a third in memory.
    expected = [*sorted(pairs[:120]), *sorted(pairs[120:240]), *sorted(pairs[240:])]
    assert sent(sorting.by_member(items_of(pairs), tmp_path)) == expected


@pytest.mark.parametrize(
    "subjects", [[f"M{n:03}" for n in range(200)], [f"M{200 - n // 10:03}" for n in range(200)]]
)
def test_a_file_that_is_grouped_already_is_not_held_back(subjects, tmp_path):
    items = items_of(pairs_of(subjects))
    assert next(sorting.by_member(items, tmp_path)).events
    assert len(list(items)) == 160


def test_rejects_pass_at_once_and_the_caller_hears_of_progress(tmp_path):
    event = make_event(Fill(fill_id="1", filled_on="2023-01-05"), "A")
    items = list(sorting.by_member([*items_of(pairs_of("CB" * 20)), event, REJECT], tmp_path))
    assert items[:2] == [sorting.STILL_READING, REJECT]
    assert sent(items[2:])[0] == ("A", wire.encoded(event))


@pytest.mark.parametrize(
    ("failing", "error"),
    [
        ((Publisher, "send_patiently"), Busy("full")),
        ((Publisher, "send_patiently"), asyncio.CancelledError()),
        ((sorting._Sorter, "_write"), OSError(errno.ENOSPC, "full")),
    ],
    ids=["streams full", "cancelled", "disk full"],
)
def test_a_file_that_is_given_up_frees_its_scratch_space(embedded, monkeypatch, failing, error):
    spills, path = [], embedded.folder / "file"

    def watched(**options):
        spills.append(TemporaryFile(**options))  # noqa: SIM115
        return spills[-1]

    def fail(*_):
        raise error

    path.touch()
    monkeypatch.setattr(sorting, "TemporaryFile", watched)
    monkeypatch.setattr(intake, "read_file_in_bulk", lambda *_: items_of(pairs_of("BA" * 8000)))
    monkeypatch.setattr(*failing, fail)

    async def take(database):
        taker = intake.Intake(Runtime(embedded.settings, database, None), IngestSettings())
        with pytest.raises(type(error)):
            await taker.take_file(path, "file", ReadOptions(), intake.Sender("drop", "feed"))
        assert [spill.closed for spill in spills] == [True]

    with open_database(embedded.settings) as database:
        asyncio.run(take(database))
        with database.read() as connection:
            assert [row.state for row in connection.execute(DELIVERY.select())] == ["interrupted"]
