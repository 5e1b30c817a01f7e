"""backup, restore and migrate."""

from datetime import date

import pytest
from sqlalchemy import Boolean, Date, Double, Integer, LargeBinary, insert, select

from caretally.cli import backups
from caretally_core.errors import CareTallyError
from caretally_core.store import backup_file, schema
from caretally_core.store.backup_file import Header, Rows
from caretally_core.store.tables.portal import AUDIT_ENTRY
from tests.operations.aids import SERVE, as_json, count, oak, recapture, writing

SAMPLES = {Boolean: True, Date: date(2023, 2, 28), Double: 0.1, Integer: 2_000_000, LargeBinary: b"\x00\xff"}


def sample_row(table):
    return {
        column.name: next((v for kind, v in SAMPLES.items() if isinstance(column.type, kind)), "Zoë's '%s' ✓")
        for column in table.c
    }


def everything(system):
    with system.read() as connection:
        return {
            name: set(connection.execute(select(table))) for name, table in schema.metadata().tables.items()
        }


def test_every_table_moves_from_sqlite_to_either_database_and_back(
    installation, install, example_backup, tmp_path
):
    source, back = install(), install()
    backups.restore(source.settings, example_backup, replace=False)
    with writing(source) as connection:
        for name, table in schema.metadata().tables.items():
            if name != "scope":
                connection.execute(insert(table).values(sample_row(table)))
    source.command("backup", tmp_path / "out")
    assert (tmp_path / "out").stat().st_mode & 0o077 == 0

    installation.command("migrate")
    installation.command("restore", tmp_path / "out")
    backups.back_up(installation.settings, tmp_path / "back")
    backups.restore(back.settings, tmp_path / "back", replace=False)
    assert everything(source) == everything(installation) == everything(back)
    with writing(installation) as connection:
        row = sample_row(AUDIT_ENTRY)
        last = row.pop("number")
        assert connection.execute(insert(AUDIT_ENTRY).values(row)).inserted_primary_key[0] == last + 1

    assert "not empty" in installation.command("restore", example_backup, status=1).stderr
    installation.command("restore", example_backup, "--replace")
    assert count(installation, AUDIT_ENTRY) == 0
    assert "No differences" in installation.command("verify").stdout


def test_events_that_wait_on_the_streams_are_in_the_backup(scored, install, tmp_path):
    scored.serve("ingest", options=SERVE)
    scored.post(recapture())
    assert "1 batches" in scored.command("backup", tmp_path / "out").stdout
    assert "Stop the services" in scored.command("restore", tmp_path / "out", "--replace", status=1).stderr
    elsewhere = install()
    elsewhere.command("restore", tmp_path / "out")
    elsewhere.serve("tally", "rating", options=SERVE)
    elsewhere.drain()
    assert oak(elsewhere)["payment"] == "16800.00"
    assert as_json(elsewhere, "losses", "list") == []


@pytest.mark.parametrize(
    "spoil",
    [lambda data: data[:-9], lambda data: data[:900] + b"?" + data[901:], lambda _: b"", lambda _: b"a,b\n"],
    ids=["cut short", "one byte changed", "empty", "another kind of file"],
)
def test_a_damaged_backup_changes_nothing(embedded, example_backup, tmp_path, spoil):
    (tmp_path / "spoilt").write_bytes(spoil(example_backup.read_bytes()))
    with pytest.raises(CareTallyError, match="not a CareTally backup"):
        backups.restore(embedded.settings, tmp_path / "spoilt", replace=True)
    assert not embedded.data_dir.exists()


def test_a_backup_of_an_earlier_schema_is_migrated(installation, tmp_path):
    columns = ["id", "stream", "source", "cause", "payload", "received_at"]
    frames = [
        Header("0.0.1", "0001", 0),
        Rows("scope", ["id", "revision", "body"], [[1, 0, b"{}"]]),
        Rows("dead_letter", columns, [["abc", "facts:0", "", "unreadable", b"?", 0.0]]),
    ]
    backup_file.write(tmp_path / "old", frames)
    backups.restore(installation.settings, tmp_path / "old", replace=False)
    assert [(d["id"], d["feed"]) for d in as_json(installation, "dead-letters", "list")] == [("abc", "")]


def test_a_newer_store_or_backup_is_refused(installation, tmp_path):
    with writing(installation) as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    backup_file.write(tmp_path / "new", [Header("99.0", "9999", 0)])
    for command in (["migrate"], ["serve", "tally"], ["restore", tmp_path / "new", "--check"]):
        refusal = installation.command(*command, status=1).stderr
        assert "newer CareTally" in refusal
        assert "Traceback" not in refusal
