"""Queries that every live event runs. SQLAlchemy's handling of each would cost more than the query."""

from typing import Any

from sqlalchemy import Connection, Select

from caretally_core.store.database import driver_cursor


class Prepared:
    """Compiled once. Values pass as the driver gives them, so on SQLite a date is text."""

    def __init__(self, query: Select[*tuple[Any, ...]]) -> None:
        self._query = query
        self._by_dialect: dict[str, tuple[str, dict[str, Any], list[str] | None]] = {}

    def rows(self, connection: Connection, **values: object) -> list[Any]:
        dialect = connection.dialect
        if dialect.name not in self._by_dialect:
            compiled = self._query.compile(dialect=dialect)
            self._by_dialect[dialect.name] = str(compiled), dict(compiled.params), compiled.positiontup
        statement, constants, order = self._by_dialect[dialect.name]
        values = constants | values
        with driver_cursor(connection) as cursor:
            cursor.execute(statement, values if order is None else [values[name] for name in order])
            return list(cursor.fetchall())
