"""Statements over many rows at once, for the hot path. A row is a tuple in the table's column order."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import cache, partial
from itertools import chain
from typing import Any, TypeVar

import msgspec
from sqlalchemy import Column, ColumnElement, Connection, Date, Table, any_, cast, func, select
from sqlalchemy.dialects import postgresql

from caretally_core.store.database import driver_cursor, is_postgres

Row = Sequence[Any]
Named = TypeVar("Named", bound=tuple[Any, ...])

# Below these, setting up a COPY or a long statement costs more than it saves.
_FEWEST_TO_COPY = 50
_ROWS_PER_STATEMENT = 100
# The sqlite3 module looks in vain for an adapter for each value of these types, at many times the cost.
_FOR_SQLITE: dict[type, Any] = {bytes: bytearray, bool: int, date: date.isoformat}


def _listed(postgres: bool, values: Collection[str]) -> list[str] | str:
    return list(values) if postgres else msgspec.json.encode(list(values)).decode()


def among(connection: Connection, column: ColumnElement[Any], values: Collection[str]) -> ColumnElement[bool]:
    """`column IN values` with a single parameter, so the statement is the same for any number of them."""
    if is_postgres(connection):
        return column == any_(cast(_listed(True, values), postgresql.ARRAY(postgresql.TEXT)))
    return column.in_(select(func.json_each(_listed(False, values)).table_valued("value").c.value))


def _names(columns: Iterable[Column[Any]]) -> str:
    return ", ".join(f'"{column.name}"' for column in columns)


@cache
def _select(table: Table, name: str, equal: tuple[str, ...], lock: bool, postgres: bool) -> str:
    wanted, mark = ("= ANY(%b::text[])", "%s") if postgres else ("IN (SELECT value FROM json_each(?))", "?")
    conditions = " AND ".join((f'"{name}" {wanted}', *(f'"{other}" = {mark}' for other in equal)))
    # Locks are taken in order, so that two workers never wait for each other.
    locking = f' ORDER BY "{name}" FOR UPDATE' if lock and postgres else ""
    return f'SELECT {_names(table.c)} FROM "{table.name}" WHERE {conditions}{locking}'


@cache
def _date_places(table: Table) -> list[int]:
    return [place for place, column in enumerate(table.c) if isinstance(column.type, Date)]


def select_rows(
    connection: Connection,
    kind: type[Named],
    column: Column[Any],
    values: Collection[str],
    *,
    lock: bool = False,
    **equal: object,
) -> list[Named]:
    """The table's rows that have one of these values."""
    postgres = is_postgres(connection)
    statement = _select(column.table, column.name, tuple(equal), lock, postgres)
    with driver_cursor(connection) as cursor:
        rows = cursor.execute(statement, (_listed(postgres, values), *equal.values())).fetchall()
    return named(connection, kind, column.table, rows)


def named(connection: Connection, kind: type[Named], table: Table, rows: Iterable[Any]) -> list[Named]:
    """Whole rows as the driver gave them, made into named tuples. SQLite gives 0 and 1 for a flag."""
    for at in () if is_postgres(connection) else _date_places(table):
        rows = [(*row[:at], date.fromisoformat(row[at]), *row[at + 1 :]) if row[at] else row for row in rows]
    return list(map(partial(tuple.__new__, kind), rows))


@cache
def _types(columns: tuple[Column[Any], ...]) -> list[str]:
    dialect = postgresql.dialect()  # type: ignore[no-untyped-call]
    return [column.type.compile(dialect).partition(" COLLATE")[0].lower() for column in columns]


def _unnest(columns: Iterable[Column[Any]]) -> str:
    return "SELECT * FROM unnest(" + ", ".join(f"%b::{name}[]" for name in _types(tuple(columns))) + ")"


def _by_column(rows: Sequence[Row]) -> list[list[Any]]:
    return list(map(list, zip(*rows, strict=True)))


@cache
def _postgres_insert(table: Table, otherwise: str) -> str:
    return f'INSERT INTO "{table.name}" ({_names(table.c)}) {_unnest(table.c)} {otherwise}'


@cache
def _sqlite_insert(table: Table, marks: tuple[str, ...], rows: int, otherwise: str) -> str:
    # OR FAIL spares SQLite a journal for undoing one statement. An error undoes the transaction anyway.
    values = ", ".join([f"({', '.join(marks)})"] * rows)
    return f'INSERT OR FAIL INTO "{table.name}" ({_names(table.c)}) VALUES {values} {otherwise}'


def _bound(values: Sequence[Any]) -> tuple[str, Iterable[Any] | None]:
    """How a statement for SQLite gives one column, and what is bound to that."""
    kinds = set(map(type, values))
    if kinds == {type(None)}:
        return "NULL", None
    if len(kinds) == 1:
        convert = _FOR_SQLITE.get(kinds.pop())
        return "?", map(convert, values) if convert else values
    if date in kinds:
        return "?", [value and value.isoformat() for value in values]
    return "?", values


def _insert_into_sqlite(cursor: Any, table: Table, rows: Sequence[Row], otherwise: str) -> int:
    inserted = 0
    for start in range(0, len(rows), _ROWS_PER_STATEMENT):
        part = rows[start : start + _ROWS_PER_STATEMENT]
        marks, columns = zip(*map(_bound, zip(*part, strict=True)), strict=True)
        bound = zip(*(column for column in columns if column is not None), strict=True)
        if len(part) == _ROWS_PER_STATEMENT:
            statement = _sqlite_insert(table, marks, _ROWS_PER_STATEMENT, otherwise)
            cursor.execute(statement, list(chain.from_iterable(bound)))
        else:
            cursor.executemany(_sqlite_insert(table, marks, 1, otherwise), bound)
        inserted += cursor.rowcount
    return inserted


def _insert(connection: Connection, table: Table, rows: Sequence[Row], otherwise: str) -> int:
    if not rows:
        return 0
    with driver_cursor(connection) as cursor:
        if is_postgres(connection):
            return int(cursor.execute(_postgres_insert(table, otherwise), _by_column(rows)).rowcount)
        return _insert_into_sqlite(cursor, table, rows, otherwise)


@cache
def _on_conflict(table: Table) -> str:
    return f"ON CONFLICT ({_names(table.primary_key.c)}) DO"


@cache
def _replace_all(table: Table) -> str:
    return ", ".join(f'"{c.name}" = excluded."{c.name}"' for c in table.c if not c.primary_key)


def upsert(connection: Connection, table: Table, rows: Sequence[Row], update: str | None = None) -> None:
    """Insert rows, or replace those that exist. `update` is SQL assignments to make instead of replacing."""
    _insert(connection, table, rows, f"{_on_conflict(table)} UPDATE SET {update or _replace_all(table)}")


def insert_missing(connection: Connection, table: Table, rows: Sequence[Row]) -> int:
    """Insert the rows whose key is new, and say how many were."""
    return _insert(connection, table, rows, f"{_on_conflict(table)} NOTHING")


def insert_new(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    """The quickest way in, for a caller whose locks make sure that none of the keys is taken."""
    if not is_postgres(connection) or len(rows) < _FEWEST_TO_COPY:
        _insert(connection, table, rows, "")
        return
    statement = f'COPY "{table.name}" ({_names(table.c)}) FROM STDIN (FORMAT BINARY)'
    with driver_cursor(connection) as cursor, cursor.copy(statement) as copy:
        copy.set_types(_types(tuple(table.c)))
        for row in rows:
            copy.write_row(row)


@cache
def _by_primary_key(table: Table) -> str:
    """Its columns, hidden from other indexes: with no statistics, PostgreSQL may pick a far slower one."""
    first, *rest = table.primary_key.c
    leading = {index.columns[0].name for index in table.indexes}
    hidden = (_names([column]) + (" || ''" if column.name in leading else "") for column in rest)
    return ", ".join((_names([first]), *hidden))


def delete(connection: Connection, table: Table, keys: Sequence[Row]) -> None:
    """Delete rows by primary key."""
    if not keys:
        return
    columns = table.primary_key.c
    statement = f'DELETE FROM "{table.name}" WHERE'
    with driver_cursor(connection) as cursor:
        if is_postgres(connection):
            cursor.execute(
                f"{statement} ({_by_primary_key(table)}) IN ({_unnest(columns)})", _by_column(keys)
            )
        else:
            cursor.executemany(f"{statement} ({_names(columns)}) = ({', '.join('?' * len(columns))})", keys)
