from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from caretally_core.store import copying, members, schema
from caretally_core.store.backup_file import Rows
from caretally_core.store.members import Member, Urgency


def test_the_migrations_build_exactly_the_tables_that_the_code_declares(database):
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata()) == []


def test_members_from_before_the_order_by_id_are_kept_and_still_dirty(database):
    columns = [
        "id",
        "spread",
        "version",
        "evaluated",
        "urgency",
        "dirty_since",
        "next_change",
        "topics",
        "name",
    ]
    rows = [
        [name, 2**32 - 1, 3, 2, urgency, 1.5, None, "topic", "Ada"]
        for name, urgency in {"a": 1, "B": 1, "C": 2, "D": None}.items()
    ]
    with database.write() as connection:
        copying.replace_everything(connection, "0005", [Rows("member", columns, rows)])
    with database.read() as connection:
        assert members.by_id(connection, ["D"]) == {
            "D": Member("D", 3, 2, None, 1.5, None, "topic", "Ada", False)
        }
        waiting = [[member.id for member in members.dirty(connection, urgency, 9)] for urgency in Urgency]
        assert waiting == [[], ["B", "a"], ["C"]]
