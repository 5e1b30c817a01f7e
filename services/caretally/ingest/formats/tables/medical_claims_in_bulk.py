"""The medical_claim table, with its usual claims encoded in bulk.

A usual claim is an original that gives its own start, and whose lines all repeat the same header.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, compress, pairwise
from operator import itemgetter, methodcaller, ne
from typing import Any, cast

from caretally.ingest.formats.base import BulkItem
from caretally.ingest.formats.codes import ICD_10_START
from caretally.ingest.formats.tables.bulk import Attempt, Encoder, broken, in_turn, positions
from caretally.ingest.formats.tables.fragments import Columns, Lookup, Writer
from caretally.ingest.formats.tables.grouping import Groups, grouped, groups
from caretally.ingest.formats.tables.ids import UNUSUAL
from caretally.ingest.formats.tables.layout import BadCell, Layout, Rule, Usual, Values
from caretally.ingest.formats.tables.medical_claims import (
    AMOUNTS,
    DIAGNOSES,
    HEADER,
    LINE,
    MODIFIERS,
    PROCEDURES,
    TOTAL_REVENUE_CODE,
    ClaimReader,
    drop_total,
    frequency,
    icd_codes,
    normal_codes,
)
from caretally.ingest.formats.tables.parsing import parse
from caretally.ingest.formats.tables.table import Table
from caretally_contracts import Claim
from caretally_contracts.base import require_order
from caretally_contracts.claims import ORIGINAL, ClaimLine

_MOST_LINES = 999
_CLAIM_COLUMNS = {**HEADER, **DIAGNOSES, **PROCEDURES}


def _original(claim: Values) -> Values | None:
    return claim if frequency(claim) == ORIGINAL else None


def _typed(claim: Values) -> Values:
    return {"claim_type": "institutional", **claim} if "bill_type" in claim else claim


def _dated(claim: Values) -> Values | None:
    if "start" not in claim or ("icd_version" not in claim and claim["start"] < ICD_10_START):
        return None
    require_order(claim["start"], claim.get("end"), "start", "end")
    return claim


def _coded(name: str, claim: Values) -> Values:
    written = tuple([cell for column, cell in claim.items() if column != "icd_version"])
    return {name: icd_codes(name, written, claim)}


def _line_dates(line: Values) -> Values:
    start, end = line.get("line_start"), line.get("line_end")
    require_order(start, end, "start", "end")
    return {"start": start, "end": end}


def _revenue_code(row: Values) -> Values | None:
    """A claim that only its lines show to be institutional is not usual."""
    return row if "revenue_code" not in row or "claim_type" in _typed(row) else None


_CLAIM = Usual(
    Claim,
    (
        Rule(("frequency_code",), ("frequency_code", "bill_type"), _original),
        Rule(("claim_type",), ("claim_type", "bill_type"), _typed),
        Rule(("start", "end"), ("start", "end", "icd_version"), _dated),
        Rule(("diagnoses",), ("icd_version", *DIAGNOSES), partial(_coded, "diagnoses")),
        Rule(("procedures",), ("icd_version", *PROCEDURES), partial(_coded, "procedures")),
    ),
    "claim_id",
)
_LINE_RULES = (
    Rule(("modifiers",), (*MODIFIERS,), lambda line: {"modifiers": normal_codes(line.values(), "modifier")}),
    Rule(("revenue_code",), ("revenue_code", "claim_type", "bill_type"), _revenue_code),
    Rule(("start", "end"), ("line_start", "line_end"), _line_dates),
)


def _picker(positions: Sequence[int]) -> Callable[[Sequence[Any]], Sequence[Any]]:
    return itemgetter(*positions) if len(positions) > 1 else lambda found: [found[i] for i in positions]


class _ClaimsInBulk:
    def __init__(self, table: Table) -> None:
        self._indexes, self._reader = table.indexes, ClaimReader(table)
        self._encoder = Encoder(table, _CLAIM, table.plan(_CLAIM_COLUMNS), given=("lines",))
        plan = table.plan((*LINE, *MODIFIERS, "claim_type", "bill_type"))
        if "number" not in table.indexes:
            plan.append(("number", 0, table.parsed("number", LINE["number"].parser, 0)))
        self._lines = Writer(ClaimLine, plan, _LINE_RULES)
        self._numbers = Lookup([step for step in plan if step[0] == "number"], methodcaller("get", "number"))
        self._revenue_codes = Lookup(table.plan(("revenue_code",)), methodcaller("get", "revenue_code"))
        self._amounts = table.plan(("revenue_code", *AMOUNTS))

    def items(self, claims: Groups) -> Iterator[BulkItem]:
        attempt = partial(self._attempt, claims)
        return in_turn(attempt, len(claims.edges) - 1, lambda claim: self._reader.read(claims.group(claim)))

    def _attempt(self, claims: Groups) -> Attempt:
        rows, several = Columns.of(claims.block, self._indexes), claims.of_several_rows()
        first = _picker(claims.edges[:-1])
        headers = {name: cells for name, cells in rows.filled.items() if name in _CLAIM_COLUMNS}
        columns = Columns(first(rows.lines), {name: first(cells) for name, cells in headers.items()})
        lines = [f',"lines":[{text}]' for text in self._joined_lines(rows, claims, several)]
        encoded, unusual = self._encoder.encode(columns, columns.required_ids("claim_id"), {"lines": lines})
        unusual.update(map(claims.holding, broken(claims.block)))
        later = [row for _, start, stop in several for row in range(start + 1, stop)]
        these, those_above = _picker(later), _picker([row - 1 for row in later])
        for cells in headers.values():
            if (own := these(cells)) != (above := those_above(cells)):
                unusual.update(map(claims.holding, compress(later, map(ne, own, above))))
        return encoded, unusual

    def _joined_lines(self, rows: Columns, claims: Groups, several: list[tuple[int, int, int]]) -> list[str]:
        """The JSON of each claim's lines, in the order of their numbers."""
        if several and "number" not in rows.filled:
            # Lines with no numbers count from 1.
            sizes = (stop - start for start, stop in pairwise(claims.edges))
            rows.filled["number"] = [str(number + 1) for size in sizes for number in range(size)]
        in_doubt = self._blank_totals(rows, claims) if several else []
        lines = self._lines.objects(rows, {})
        if not several:
            return lines
        joined, ranks = [lines[start] for start in claims.edges[:-1]], self._numbers.over(rows)
        for claim, start, stop in several:
            ranked = dict(zip(ranks[start:stop], lines[start:stop], strict=True))
            if len(ranked) < stop - start or len(ranked) > _MOST_LINES or None in ranked or UNUSUAL in ranked:
                joined[claim] = UNUSUAL
            else:
                joined[claim] = ",".join(map(ranked.__getitem__, sorted(ranked)))
        for claim in in_doubt:
            joined[claim] = UNUSUAL
        return joined

    def _blank_totals(self, rows: Columns, claims: Groups) -> list[int]:
        """Blanks the amounts that only total a claim's other lines. Returns the claims that are not usual."""
        if TOTAL_REVENUE_CODE not in (codes := self._revenue_codes.over(rows)):
            return []
        in_doubt = []
        for total in positions(TOTAL_REVENUE_CODE, codes):
            claim = claims.holding(total)
            start, stop = claims.edges[claim : claim + 2]
            if stop - start == 1:
                continue
            if stop - start > _MOST_LINES or codes[start:stop].count(TOTAL_REVENUE_CODE) > 1:
                in_doubt.append(claim)
                continue
            try:
                services = [parse(row, self._amounts) for _, row in claims.group(claim)]
            except BadCell:
                in_doubt.append(claim)
                continue
            drop_total(services)
            for name in (rows.filled.keys() & AMOUNTS) - services[total - start].keys():
                cast(list[str], rows.filled[name])[total] = ""
        return in_doubt


def _read(table: Table) -> Iterator[BulkItem]:
    grid, index = table.grid, table.indexes["claim_id"]
    if grid.file.in_bulk and "start" in table.indexes:
        return chain.from_iterable(map(_ClaimsInBulk(table).items, grouped(grid, index)))
    return chain.from_iterable(map(ClaimReader(table).read, groups(grid, index)))


MEDICAL_CLAIM = Layout(
    "medical_claim",
    ("claim_id", "claim_start_date|claim_line_start_date|frequency_code"),
    {**HEADER, **LINE, **MODIFIERS, **DIAGNOSES, **PROCEDURES},
    reader=_read,
)
