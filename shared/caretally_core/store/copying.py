"""Every table's rows, out of one database and into another of either kind."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from sqlalchemy import Connection, Date, Integer, MetaData, Table, delete, func, inspect, select

from caretally_core.errors import CareTallyError
from caretally_core.store import bulk, schema
from caretally_core.store.backup_file import Rows
from caretally_core.store.database import is_postgres
from caretally_core.store.tables.tally import SCOPE

_ROWS_PER_FRAME = 2000
_BYTES_PER_FRAME = 8 * 1024 * 1024
_VERSION_TABLE = "alembic_version"


def rows_of_every_table(connection: Connection) -> Iterator[Rows]:
    for table in schema.metadata().sorted_tables:
        frame, size = Rows(str(table.name), [str(column.name) for column in table.c], []), 0
        for row in connection.execute(select(table).execution_options(yield_per=200)):
            frame.rows.append(list(row))
            size += sum(len(value) for value in row if type(value) is bytes)
            if len(frame.rows) >= _ROWS_PER_FRAME or size >= _BYTES_PER_FRAME:
                yield frame
                frame, size = Rows(frame.table, frame.columns, []), 0
        if frame.rows:
            yield frame


def _our_tables(connection: Connection) -> MetaData:
    """As they stand in this database, which may be at an earlier revision."""
    found, ours = MetaData(), {*schema.metadata().tables, _VERSION_TABLE}
    found.reflect(connection, only=[name for name in inspect(connection).get_table_names() if name in ours])
    return found


def holds_data(connection: Connection) -> bool:
    return any(
        connection.execute(select(1).select_from(table).limit(1)).first()
        for name, table in _our_tables(connection).tables.items()
        if name not in (SCOPE.name, _VERSION_TABLE)
    )


def _insert(connection: Connection, table: Table, frame: Rows) -> None:
    columns: list[Any] = list(zip(*frame.rows, strict=True))
    ordered = []
    for column in table.c:
        values = columns[frame.columns.index(column.name)]
        is_date = isinstance(column.type, Date)
        ordered.append([value and date.fromisoformat(value) for value in values] if is_date else values)
    if bulk.insert_missing(connection, table, list(zip(*ordered, strict=True))) != len(frame.rows):
        raise CareTallyError(f"The backup repeats a row of {table.name}. Nothing was changed.")


def _advance_sequences(connection: Connection, table: Table) -> None:
    for column in table.primary_key.c:
        if isinstance(column.type, Integer):
            sequence = func.pg_get_serial_sequence(f'"{table.name}"', column.name)
            connection.execute(select(func.setval(sequence, func.max(column))))


def replace_everything(connection: Connection, revision: str, frames: Iterable[Rows]) -> None:
    """Load the rows under the schema that they were written with, and then migrate them."""
    _our_tables(connection).drop_all(connection)
    schema.upgrade(connection, revision)
    made = MetaData()
    made.reflect(connection)
    connection.execute(delete(SCOPE))
    filled = set()
    for frame in frames:
        table = made.tables.get(frame.table)
        if table is None or set(frame.columns) != set(table.c.keys()):
            raise CareTallyError(f"The backup's table {frame.table} does not fit its schema, {revision}.")
        _insert(connection, table, frame)
        filled.add(table)
    if is_postgres(connection):
        for table in filled:
            _advance_sequences(connection, table)
    schema.upgrade(connection)
