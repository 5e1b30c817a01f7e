"""Statements over many rows at once, for the hot path. A row is a tuple in the table's column order."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import Any

import msgspec
from sqlalchemy import Column, ColumnElement, Connection, Date, Table, any_, bindparam, cast, func, select
from sqlalchemy.dialects import postgresql

from caretally_core.store.database import is_postgres

Row = Sequence[Any]


def _among(postgres: bool, column: ColumnElement[Any], parameter: Any) -> ColumnElement[bool]:
    if postgres:
        return column == any_(cast(parameter, postgresql.ARRAY(postgresql.TEXT)))
    return column.in_(select(func.json_each(parameter).table_valued("value").c.value))


def _listed(postgres: bool, values: Collection[str]) -> list[str] | str:
    return list(values) if postgres else msgspec.json.encode(list(values)).decode()


def among(connection: Connection, column: ColumnElement[Any], values: Collection[str]) -> ColumnElement[bool]:
    """`column IN values` with a single parameter, so the statement is the same for any number of them."""
    postgres = is_postgres(connection)
    return _among(postgres, column, _listed(postgres, values))


@cache
def _select(table: Table, name: str, equal: tuple[str, ...], lock: bool, postgres: bool) -> Any:
    query = select(table).where(_among(postgres, table.c[name], bindparam("listed")))
    query = query.where(*(table.c[other] == bindparam(other) for other in equal))
    # Locks are taken in order, so that two workers never wait for each other.
    return query.order_by(table.c[name]).with_for_update() if lock else query


def select_rows(
    connection: Connection,
    column: Column[Any],
    values: Collection[str],
    *,
    lock: bool = False,
    **equal: object,
) -> Sequence[Any]:
    """The table's rows that have one of these values. Building a statement costs more than running it."""
    postgres = is_postgres(connection)
    statement = _select(column.table, column.name, tuple(equal), lock, postgres)
    return connection.execute(statement, {"listed": _listed(postgres, values), **equal}).all()


def _names(columns: Iterable[Column[Any]]) -> str:
    return ", ".join(f'"{column.name}"' for column in columns)


def _unnest(columns: Iterable[Column[Any]]) -> str:
    dialect = postgresql.dialect()  # type: ignore[no-untyped-call]
    types = (column.type.compile(dialect).partition(" COLLATE")[0] for column in columns)
    return "SELECT * FROM unnest(" + ", ".join(f"%b::{name}[]" for name in types) + ")"


@cache
def _insert(table: Table, postgres: bool) -> str:
    values = _unnest(table.c) if postgres else f"VALUES ({', '.join('?' * len(table.c))})"
    return (
        f'INSERT INTO "{table.name}" ({_names(table.c)}) {values} ON CONFLICT ({_names(table.primary_key.c)})'
    )


def _run(connection: Connection, statement: str, columns: Iterable[Column[Any]], rows: Sequence[Row]) -> Any:
    if is_postgres(connection):
        return connection.exec_driver_sql(statement, tuple(map(list, zip(*rows, strict=True))))
    for index in (index for index, column in enumerate(columns) if isinstance(column.type, Date)):
        rows = [
            (*row[:index], row[index].isoformat(), *row[index + 1 :]) if row[index] else row for row in rows
        ]
    return connection.exec_driver_sql(statement, list(rows))


@cache
def _replace_all(table: Table) -> str:
    return ", ".join(f'"{c.name}" = excluded."{c.name}"' for c in table.c if not c.primary_key)


def upsert(connection: Connection, table: Table, rows: Sequence[Row], update: str | None = None) -> None:
    """Insert rows, or replace those that exist. `update` is SQL assignments to make instead of replacing."""
    if rows:
        statement = f"{_insert(table, is_postgres(connection))} DO UPDATE SET {update or _replace_all(table)}"
        _run(connection, statement, table.c, rows)


def insert_missing(connection: Connection, table: Table, rows: Sequence[Row]) -> int:
    """Insert the rows whose key is new, and say how many were."""
    if not rows:
        return 0
    return int(
        _run(connection, f"{_insert(table, is_postgres(connection))} DO NOTHING", table.c, rows).rowcount
    )


def delete(connection: Connection, table: Table, keys: Sequence[Row]) -> None:
    """Delete rows by primary key."""
    if keys:
        columns = table.primary_key.c
        wanted = (
            f"IN ({_unnest(columns)})" if is_postgres(connection) else f"= ({', '.join('?' * len(columns))})"
        )
        _run(connection, f'DELETE FROM "{table.name}" WHERE ({_names(columns)}) {wanted}', columns, keys)
