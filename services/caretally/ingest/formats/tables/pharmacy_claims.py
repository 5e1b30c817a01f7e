"""Tuva's pharmacy_claim: one row a fill. A reversal withdraws its fill."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

from caretally.ingest.formats.base import BulkItem, Item
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.bulk import Attempt, Encoder, broken, in_turn
from caretally.ingest.formats.tables.fragments import Columns, Lookup
from caretally.ingest.formats.tables.grouping import MAX_ROWS_IN_A_GROUP, Group, Groups, grouped, groups
from caretally.ingest.formats.tables.ids import UNUSUAL
from caretally.ingest.formats.tables.layout import (
    FEED_COLUMNS,
    MEMBER,
    MEMBER_COLUMNS,
    BadCell,
    Column,
    Layout,
    Rule,
    Usual,
    Values,
    content_id,
)
from caretally.ingest.formats.tables.medical_claims import FREQUENCY, UNNAMED_MEMBER
from caretally.ingest.formats.tables.parsing import ColumnPlan, parse
from caretally.ingest.formats.tables.table import ROW_FAULTS, Table
from caretally_contracts import Fact, Fill, Retraction
from caretally_contracts.claims import REPLACEMENT, VOID
from caretally_core.engine.reversals import reversal_id

_SAME_FILL = ("subject", "filled_on", "ndc", "rxnorm", "drug_name")
_COLUMNS = {
    **MEMBER_COLUMNS,
    "claim_id": Column(cells.identifier),
    "line": Column(cells.whole_number, "claim_line_number"),
    "frequency_code": Column(FREQUENCY),
    "original_claim_id": Column(cells.identifier),
    "filled_on": Column(dates.day, "dispensing_date"),
    "ndc": Column(cells.code("ndc"), "ndc_code", "ndc"),
    "rxnorm": Column(cells.code("rxnorm"), "rxnorm_code", "rxnorm"),
    "drug_name": Column(cells.text),
    "quantity": Column(cells.number),
    "days_supply": Column(cells.whole_number),
    "prescriber_npi": Column(cells.identifier, "prescribing_provider_npi"),
    "allowed": Column(cells.number, "allowed_amount"),
    "paid": Column(cells.number, "paid_amount"),
}


def _reverses(values: Values) -> bool:
    return (
        values.get("frequency_code") == VOID
        or values.get("quantity", 0) < 0
        or values.get("days_supply", 0) < 0
    )


def _prepare(values: Values, table: Table) -> Values:
    """Sets `fill_id`, whether the row `reverses` a fill, and `undoes`, the id of a fill it withdraws."""
    frequency = values.get("frequency_code")
    values["reverses"] = _reverses(values)
    if values["reverses"] and ("claim_id" in values or "original_claim_id" in values):
        values.setdefault("member_id", UNNAMED_MEMBER)
    table.identify(values)
    line = values.get("line", 1)
    values["fill_id"] = (
        f"{values['claim_id']}/{line}" if "claim_id" in values else content_id(values, *_SAME_FILL)
    )
    if values["reverses"] or frequency == REPLACEMENT:
        original = values.get("original_claim_id")
        values["undoes"] = f"{original}/{line}" if original else values["fill_id"]
    return values


def _may_have_an_id_of_its_own(values: Values) -> bool:
    """A reversal that cites no original, whose fill is not in this file, and that says what it reverses."""
    return (
        values["reverses"]
        and values["undoes"] == values["fill_id"]
        and values["subject"] != UNNAMED_MEMBER
        and values.keys() >= {"claim_id", "filled_on"}
        and values.keys().isdisjoint(("original_claim_id", "matched"))
    )


def _facts(values: Values) -> list[Fact]:
    facts: list[Fact] = [] if values["reverses"] else [Fill.model_validate(values)]
    if "undoes" in values:
        if _may_have_an_id_of_its_own(values):
            drug = values.get("ndc") or values.get("rxnorm") or values.get("drug_name", "")
            values["undoes"] = reversal_id(values["fill_id"], values["filled_on"], drug)
        if values["reverses"] or values["undoes"] != values["fill_id"]:
            facts.append(Retraction(kind=Fill.KIND, retracted_id=values["undoes"]))
        else:
            # With no file_date, a replacement must still outrank what it replaces.
            values.setdefault("file_date", 1)
    return facts


def _version(values: Values, name: str) -> tuple[object, ...]:
    return values.get("data_source"), values.get("file_date"), values[name]


def _settle(rows: list[Values]) -> None:
    """Within one claim id, aims each reversal at its fill, and marks rows that cancel out as `settled`."""
    fills = [row for row in rows if not row["reverses"]]
    reversals = [row for row in rows if row["reverses"]]
    # With no line numbers, the different drugs or days of one claim are its lines.
    lines = {
        digest: None for fill in fills if "line" not in fill if (digest := content_id(fill, *_SAME_FILL))
    }
    if len({_version(fill, "fill_id") for fill in fills}) < len(fills) and len(lines) > 1:
        for fill in fills:
            if "line" not in fill and "undoes" not in fill:
                fill["fill_id"] = f"{fill['claim_id']}/{content_id(fill, *_SAME_FILL)}"
    if not reversals:
        return
    ids = {fill["fill_id"] for fill in fills}
    by_content = {content_id(fill, *_SAME_FILL): fill["fill_id"] for fill in reversed(fills)}
    for reversal in reversals:
        if reversal["undoes"] not in ids and "original_claim_id" not in reversal:
            reversal["undoes"] = by_content.get(content_id(reversal, *_SAME_FILL), reversal["undoes"])
        if reversal["undoes"] in ids:
            reversal["matched"] = True
    # Paid, reversed and paid again in one delivery: the last payment stands. A void is final.
    paid = Counter(_version(fill, "fill_id") for fill in fills)
    undone = Counter(_version(row, "undoes") for row in reversals if row.get("frequency_code") != VOID)
    for row in rows:
        key = _version(row, "undoes" if row["reverses"] else "fill_id")
        if row.get("frequency_code") != VOID and 0 < undone[key] < paid[key]:
            row["settled"] = True
    for key, last in {_version(fill, "fill_id"): fill for fill in fills}.items():
        if undone[key]:
            last.pop("settled", None)


def _read_group(table: Table, plan: ColumnPlan, group: Group) -> Iterator[Item]:
    if len(group) > MAX_ROWS_IN_A_GROUP:
        cause = f"is shared by more than {MAX_ROWS_IN_A_GROUP:,} rows, none of which was loaded"
        yield from table.rejects(*group[0], BadCell("claim_id", cause))
        return
    rows = []
    for line, row in group:
        try:
            rows.append((line, row, _prepare(parse(row, plan), table)))
        except BadCell as fault:
            yield from table.rejects(line, row, fault)
    if len(rows) > 1:
        _settle([values for _, _, values in rows])
    for line, row, values in rows:
        if "settled" in values:
            table.skipped["fills and their reversals, where the fill was paid again"] += 1
            continue
        try:
            yield from [table.event(fact, values, line) for fact in _facts(values)]
        except ROW_FAULTS as fault:
            yield from table.rejects(line, row, fault)


def _paid_once(values: Values) -> Values | None:
    return None if _reverses(values) or values.get("frequency_code") == REPLACEMENT else values


_USUAL = Usual(
    Fill,
    (
        Rule(("quantity",), ("quantity",), _paid_once),
        Rule(("days_supply",), ("days_supply",), _paid_once),
        Rule((), ("frequency_code",), _paid_once),
    ),
    "fill_id",
)


def _line_number(values: Values) -> str:
    """Empty if the row has none."""
    return str(values.get("line", "")) if abs(values.get("line", 1)) < 10**9 else UNUSUAL


class _FillsInBulk:
    """A claim is usual if it only pays, and has one row or numbers them all: then nothing needs settling."""

    def __init__(self, table: Table, plan: ColumnPlan, read: Callable[[Group], Iterator[Item]]) -> None:
        self._indexes, self._read = table.indexes, read
        self._numbers = Lookup(table.plan(("line",)), _line_number)
        self._encoder = Encoder(table, _USUAL, [step for step in plan if step[0] not in ("claim_id", "line")])

    def items(self, claims: Groups) -> Iterator[BulkItem]:
        def alone(row: int) -> Iterable[Item]:
            claim = claims.holding(row)
            return self._read(claims.group(claim)) if row == claims.edges[claim] else ()

        return in_turn(partial(self._attempt, claims), len(claims.block), alone)

    def _attempt(self, claims: Groups) -> Attempt:
        columns = Columns.of(claims.block, self._indexes)
        numbers = self._numbers.over(columns)
        lines = zip(columns.required_ids("claim_id"), numbers, strict=True)
        encoded, rows = self._encoder.encode(columns, [f"{claim}/{n or 1}" for claim, n in lines], {})
        unusual = set(map(claims.holding, (*rows, *broken(claims.block))))
        for claim, start, stop in claims.of_several_rows():
            if stop - start > MAX_ROWS_IN_A_GROUP or "" in numbers[start:stop]:
                unusual.add(claim)
        return encoded, {row for claim in unusual for row in range(*claims.edges[claim : claim + 2])}


def _read(table: Table) -> Iterator[BulkItem]:
    plan, index = table.plan((*FEED_COLUMNS, *_COLUMNS)), table.indexes.get("claim_id")
    read = partial(_read_group, table, plan)
    if index is None:
        return chain.from_iterable(read([entry]) for entry in table.grid)
    if table.grid.file.in_bulk:
        return chain.from_iterable(map(_FillsInBulk(table, plan, read).items, grouped(table.grid, index)))
    return chain.from_iterable(map(read, groups(table.grid, index)))


PHARMACY_CLAIM = Layout(
    "pharmacy_claim",
    (MEMBER, "dispensing_date", "ndc_code|ndc|rxnorm_code|rxnorm|drug_name"),
    _COLUMNS,
    reader=_read,
)
