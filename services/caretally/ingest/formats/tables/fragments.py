"""Turns a block's columns straight into canonical JSON, with no model or dictionary for each row.

A cell is parsed by its column's parser and validated by its field's type when first seen, and its piece of
JSON is remembered. Whatever fails becomes UNUSUAL, which marks any text that it is joined into.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Annotated, Any

from pydantic import TypeAdapter

from caretally.ingest.formats.tables import cells
from caretally.ingest.formats.tables.blocks import Block
from caretally.ingest.formats.tables.ids import UNUSUAL, plain_ids
from caretally.ingest.formats.tables.layout import BadCell, Rule, Values
from caretally.ingest.formats.tables.parsing import ColumnPlan, parse
from caretally_contracts.base import Id, Model, Number

_REMEMBERED = 16_000
_REMEMBERED_AMOUNTS = 2_000

Texts = Sequence[str]
"""One for each row."""


class Columns:
    """Some rows' cells by field. A column that is blank in all of them is left out."""

    def __init__(self, lines: Sequence[int], filled: dict[str, Texts]) -> None:
        self.lines, self.filled = lines, filled
        self._ids: dict[str, Texts] = {}

    @classmethod
    def of(cls, block: Block, indexes: Mapping[str, int]) -> "Columns":
        return cls(block.lines, {name: found for name, i in indexes.items() if any(found := block.column(i))})

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> Texts:
        return self.filled.get(name) or [""] * len(self)

    def ids(self, name: str) -> Texts:
        if name not in self._ids:
            self._ids[name] = plain_ids(self[name])
        return self._ids[name]

    def required_ids(self, name: str) -> Texts:
        found = self.ids(name)
        return found if all(found) else [text or UNUSUAL for text in found]


def _constant(column: Texts) -> bool:
    first = column[0]
    return first == column[-1] == column[len(column) // 2] and column.count(first) == len(column)


class Lookup(dict[Any, Any]):
    """What `work` makes of the values in some columns, remembered by their cells."""

    def __init__(self, plan: ColumnPlan, work: Callable[[Values], Any]) -> None:
        self._plan, self._work = plan, work
        self._used: ColumnPlan = []

    def __missing__(self, key: Any) -> Any:
        try:
            found = self._work(parse([key] if type(key) is str else key, self._used))
        except (BadCell, ValueError):
            found = UNUSUAL
        if len(self) > _REMEMBERED:
            self.clear()
        self[key] = found
        return found

    def over(self, columns: Columns) -> list[Any]:
        # Wide tables leave most columns blank, so a column joins the key only once it has held something.
        names = {name for name, _, _ in self._used}
        if new := [entry for entry in self._plan if entry[0] in columns.filled and entry[0] not in names]:
            used = [entry for entry in self._plan if entry[0] in names or entry in new]
            self._used = [(name, position, parsed) for position, (name, _, parsed) in enumerate(used)]
            self.clear()
        keys = [columns[name] for name, _, _ in self._used]
        if all(map(_constant, keys)):
            return [self[tuple(column[0] for column in keys)]] * len(columns)
        return list(map(self.__getitem__, keys[0] if len(keys) == 1 else zip(*keys, strict=True)))


class _Amounts(Lookup):
    """Amounts vary too much to remember them all, and a plain one is a valid Number as it stands."""

    def __init__(self, name: str, plan: ColumnPlan, work: Callable[[Values], str]) -> None:
        super().__init__(plan, work)
        self._name = name

    def __missing__(self, key: Any) -> Any:
        if type(key) is not str or not (amount := cells.plain_amount(key)):
            return super().__missing__(key)
        piece = f',"{self._name}":"{amount}"'
        if len(self) < _REMEMBERED_AMOUNTS:
            self[key] = piece
        return piece


@cache
def field_writer(model: type[Model], name: str) -> Callable[[Any], str]:
    """Validates a field's value, or None for no value, and gives its JSON after a comma."""
    field = model.model_fields[name]
    annotation: Any = Annotated[field.annotation, field]
    adapter = TypeAdapter(annotation)
    validate, serialize = adapter.validator.validate_python, adapter.serializer.to_json
    label, default, absent = f',"{name}":', field.default, UNUSUAL if field.is_required() else ""

    def write(value: Any) -> str:
        if value is None:
            return absent
        valid = validate(value)
        return "" if valid == default else label + serialize(valid).decode()

    return write


def _piece(model: type[Model], rule: Rule) -> Callable[[Values], str]:
    writers, derive = [(name, field_writer(model, name)) for name in rule.fields], rule.derive

    def work(values: Values) -> str:
        if (fields := derive(values)) is None:
            return UNUSUAL
        return "".join([write(fields.get(name)) for name, write in writers])

    return work


def _carried(model: type[Model], name: str) -> Callable[[Values], str]:
    write = field_writer(model, name)
    return lambda values: write(values.get(name))


def _id_field(name: str, columns: Columns) -> Texts:
    if name not in columns.filled:
        return ()
    return [f',"{name}":"{text}"' if text else "" for text in columns.ids(name)]


def _id_check(name: str, columns: Columns) -> Texts:
    if name not in columns.filled or UNUSUAL not in (found := columns.ids(name)):
        return ()
    return [text if text == UNUSUAL else "" for text in found]


def _looked_up(lookup: Lookup, columns: Columns) -> Texts:
    pieces = lookup.over(columns)
    return pieces if any(pieces) else ()


class Writer:
    """Writes one model for each row. A field with no rule takes the value of the column of its name."""

    def __init__(
        self, model: type[Model], plan: ColumnPlan, rules: Iterable[Rule], given: Collection[str] = ()
    ) -> None:
        """The caller supplies the JSON of the `given` fields."""
        self._plan = plan
        self._parsers = {name: parsed.parser for name, _, parsed in plan}
        self._parts: list[str | Callable[[Columns], Texts]] = []
        rules = list(rules)
        ruled = {name: rule for rule in rules for name in rule.fields}
        for name, field in model.model_fields.items():
            if name in given:
                self._parts.append(name)
            elif rule := ruled.get(name):
                if name == rule.fields[0]:
                    self._look_up(rule.columns, _piece(model, rule))
            elif self._is_id(name) and field.rebuild_annotation() == Id | None:
                self._parts.append(partial(_id_field, name))
            elif self._parsers.get(name) is cells.number and field.rebuild_annotation() == Number | None:
                amounts = _Amounts(name, [step for step in plan if step[0] == name], _carried(model, name))
                self._parts.append(partial(_looked_up, amounts))
            elif name in self._parsers or field.is_required():
                self._look_up((name,), _carried(model, name))
        for rule in rules:
            if not rule.fields:
                self._look_up(rule.columns, _piece(model, rule))
        # A bad cell rejects its row even if nothing uses its value.
        read = {*model.model_fields.keys() - ruled.keys(), *(name for rule in rules for name in rule.columns)}
        for name, parser in self._parsers.items():
            if name in read or parser in cells.NEVER_FAIL:
                continue
            if self._is_id(name):
                self._parts.append(partial(_id_check, name))
            else:
                self._look_up((name,), lambda _: "")

    def _is_id(self, name: str) -> bool:
        return name.endswith("_id") and self._parsers.get(name) is cells.identifier

    def _look_up(self, names: Collection[str], work: Callable[[Values], str]) -> None:
        lookup = Lookup([entry for entry in self._plan if entry[0] in names], work)
        self._parts.append(partial(_looked_up, lookup))

    def objects(self, columns: Columns, given: Mapping[str, Texts]) -> list[str]:
        parts = [given[part] if isinstance(part, str) else part(columns) for part in self._parts]
        if not (parts := [part for part in parts if part]):
            return ["{}"] * len(columns)
        return [f"{{{members[1:]}}}" for members in map("".join, zip(*parts, strict=True))]
