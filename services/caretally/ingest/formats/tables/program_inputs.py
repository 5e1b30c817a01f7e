"""Layouts for the tables that programs declare, made from their fields' types."""

import re
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.habits import Context
from caretally.ingest.formats.tables.layout import MEMBER, MEMBER_COLUMNS, Column, Facts, Layout, Values
from caretally_core.catalog.programs import input_tables
from caretally_core.model.inputs import InputRow


def _unwrap(annotation: Any, limits: list[Any]) -> Any:
    """The type inside Optional and Annotated. Its constraints are added to `limits`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        for note in arguments[1:]:
            limits.extend(note.metadata if isinstance(note, FieldInfo) else [note])
        return _unwrap(arguments[0], limits)
    if (
        origin in (Union, UnionType)
        and len(kinds := [kind for kind in arguments if kind is not NoneType]) == 1
    ):
        return _unwrap(kinds[0], limits)
    return annotation


def _figure(name: str, limits: list[Any]) -> cells.Parser:
    """A number, which may have a percent sign where the column's scale is known."""
    ceiling = next((limit.le for limit in limits if getattr(limit, "le", None) is not None), None)
    scale = 100 if ceiling == 1 else 1 if ceiling == 100 or re.search("percent|pct", name) else None

    def parse(cell: str, context: Context) -> Decimal | None:
        written = cells.present(cell)
        if not written.endswith("%"):
            return cells.number(written, context)
        if scale is None:
            raise ValueError("has a percent sign; write the plain number that this column asks for")
        value = cells.number(written[:-1], context)
        return value and value / scale

    return parse


def _several(parser: cells.Parser) -> cells.Parser:
    def parse(cell: str, context: Context) -> list[Any] | None:
        found = (parser(part, context) for part in re.split(r"[;,|]", cell))
        return [value for value in found if value is not None] or None

    return parse


def _text_parser(name: str) -> cells.Parser:
    if name.endswith(("zip", "zip_code")):
        return cells.zip_code
    return cells.identifier if re.search(r"(^|_)(id|npi|tin)$", name) else cells.text


def _column(name: str, annotation: Any, limits: list[Any]) -> Column:
    kind = _unwrap(annotation, limits)
    if any(isinstance(limit, BeforeValidator) for limit in limits):
        # The field reads words of its own, such as Q2.
        return Column(cells.plain_text)
    if get_origin(kind) is Literal or (isinstance(kind, type) and issubclass(kind, Enum)):
        options = get_args(kind) or [member.value for member in kind]
        return Column(cells.choice({cells.snake_case(str(option)): option for option in options}))
    if get_origin(kind) in (tuple, list, set, frozenset):
        return Column(_several(_column(name, get_args(kind)[0], []).parser))
    if kind in (Decimal, float):
        return Column(_figure(name, limits), numeric=True)
    if kind is date:
        return Column(dates.month if name.endswith("month") else dates.day)
    return Column(cells.flag if kind is bool else cells.whole_number if kind is int else _text_parser(name))


def layout_of(table: type[InputRow]) -> Layout:
    fields = table.model_fields
    about_members = "person_id" in fields

    def facts(values: Values) -> Facts:
        given = {name: values[name] for name in fields if name in values}
        row = table.model_validate({**given, "person_id": values["subject"]} if about_members else given)
        values["subject"] = row.subject
        return (row.to_fact(),)

    columns = {name: _column(name, field.annotation, list(field.metadata)) for name, field in fields.items()}
    return Layout(
        table.TABLE,
        tuple(
            MEMBER if name == "person_id" else name for name, field in fields.items() if field.is_required()
        ),
        {**columns, **MEMBER_COLUMNS} if about_members else columns,
        facts,
        subject=tuple(MEMBER_COLUMNS) if about_members else (),
    )


@cache
def layouts() -> list[Layout]:
    return [layout for table in input_tables().values() if (layout := layout_of(table)).needs]
