"""Reading a table in bulk gives exactly what reading it row by row does."""

import csv
import gzip
import io
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from caretally.ingest.admitting import admitted
from caretally.ingest.formats.base import Encoded, InputFile, ReadOptions
from caretally.ingest.formats.tables import blocks, cells, dates, grouping, ids
from caretally.ingest.formats.tables.layout import FEED_COLUMNS
from caretally.ingest.formats.tables.recognition import FIXED
from caretally.ingest.formats.tables.rows import MAX_LINE_CHARACTERS, Grid
from caretally.ingest.publishing import Parcel
from caretally.ingest.reading import read_file, read_file_in_bulk
from caretally_contracts import Claim, Event, Fill
from caretally_contracts.claims import ClaimLine
from caretally_core.runtime import wire

LAYOUTS = [layout for layout in FIXED if layout.usual or layout.name.endswith("_claim")]
ODD = (
    *("", " ", "NULL", "n/a", "None", "-", "0", "1", "7", "8", "-1", "1.0", "1,234", "1.234", "1e+5", "1e99"),
    *(
        "1.23E+11",
        "'00123",
        '="00123"',
        " padded ",
        "a|b",
        'say "x"',
        "back\\slash",
        "tab\there",
        "two\nlines",
    ),
    *(
        "nul\0",
        "del\x7f",
        "\x1f",
        "Zoë",
        "\u2028",
        "x" * 65,
        "x" * 201,
        "x" * 255,
        "x" * 257,
        "x" * 2001,
        "{,",
    ),
    *(
        "2023-02-30",
        "03/04/2023",
        "25/04/2023",
        "9999-12-31",
        "1900-01-01",
        "2014-01-01",
        "Total",
        "1" + "0" * 15,
        "#REF!",
    ),
)
DAYS = ("2023-01-05", "2023-01-05", "2023-02-01 10:30", "3/20/2023", "2015-09-30")
BY_PARSER = {
    dates.day: DAYS,
    dates.birth_day: ("1950-01-05", "1900-01-01", "7/14/1961"),
    dates.version: DAYS,
    cells.number: ("10", "10.50", "20.5", "0", "0.00", "100", "007", "31", "9" * 15, "$1,200.00"),
    cells.whole_number: ("1", "2", "3", "30", "90.0"),
    cells.flag: ("true", "N", "1"),
    cells.as_written: ("E11.9", "I10", "i10", "42.0", "V700", "25", "LT"),
    cells.identifier: ("1234567893", "M0001", "m-0002", "17", "a.b.c", "50", "LT", "11"),
}
BY_NAME = {
    "end": ("2023-06-01",) * 6 + DAYS,
    "line_end": ("2023-06-01",) * 6 + DAYS,
    "frequency_code": ("1",) * 9 + ("original", "7", "8"),
    "claim_type": ("professional", "I", "dental", "undetermined"),
    "bill_type": ("131", "0111", "117", "131", "118"),
    "revenue_code": ("450", "0300", "0001"),
    "icd_version": ("icd-10-cm", "icd-9-cm"),
    "quantity": ("30", "2.5") * 4 + ("-30",),
    "status": ("final", "F", "corrected", "active", "resolved", "active", "cancelled", "provisional", "x"),
    "answer": ("7.2", ">14", "6.5 %", "=5", "128/78", "120/80 mmHg", "positive"),
    "unit": ("%", "mm[Hg]"),
    "description": ("Blood pressure", "A1c"),
    "condition_type": ("problem", "billing"),
    "setting": ("office visit", "acute inpatient"),
    "plan": ("Gold HMO", "Silver"),
    "data_source": ("north", "north", "süd"),
    "esrd_status": ("yes", "no"),
    "sex": ("F", "male", "u"),
    "line_of_business": ("medicare", "aca"),
}
NOISE = ("", "-----", ",,,", "(12 rows)", "Total,3", '"never closed', "a,b", "\ufeff", "," * 200 + "x")


def sound_cells(name, column):
    if name.endswith("_type") and name not in BY_NAME:
        return ("loinc", "icd-10-cm", "snomed-ct", "home grown")
    return BY_NAME.get(name) or BY_PARSER.get(column.parser) or ("4548-4", "85354-9", "E11.9", "99213", "88")


def messy_table(layout, chance):
    columns = {**FEED_COLUMNS, **layout.columns}
    titles = {name: (column.titles or (name,))[0] for name, column in columns.items()}
    needed = {need.split("|")[0] for need in layout.needs}
    kept = {name for name in columns if titles[name] in needed or name in ("claim_id", "record_id")}
    share, odd, blank = chance.choice((0.3, 0.6, 0.9)), chance.choice((0, 0.004, 0.03)), chance.random() / 2
    names = [
        name
        for name in columns
        if chance.random() < (0.98 if name in kept else share / (8 if name[-2:].isdigit() else 1))
    ]
    chance.shuffle(names)

    def cell(name):
        if chance.random() < odd:
            return chance.choice(ODD)
        if chance.random() < (0.03 if name in kept else blank):
            return ""
        return chance.choice(sound_cells(name, columns[name]))

    rows = []
    for record in range(25):
        first = {name: cell(name) for name in names}
        first |= {name: f"R{record:04}" for name in ("claim_id", "record_id") if chance.random() > odd * 3}
        rows.append(first)
        for number in chance.sample(range(1, 9), chance.choice((0, 0, 1, 3))):
            own = ("code", "revenue_code", "charged", "paid", "line_start", "hcpcs_modifier_1", "ndc")
            other = {name: cell(name) for name in names if name in own or chance.random() < 0.01}
            rows.append(
                first | other | dict.fromkeys(("number", "line"), chance.choice((number,) * 9 + ("",)))
            )
    for _ in range(chance.choice((0, 3, 40))):
        rows.insert(chance.randrange(len(rows)), rows.pop())
    separator, quoting = chance.choice(",,\t;|"), chance.choice((csv.QUOTE_MINIMAL,) * 2 + (csv.QUOTE_ALL,))

    def written(row):
        csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting, lineterminator="\n").writerow(
            row
        )
        return text.getvalue()

    header, lines = written(titles[name] for name in names), [written(map(r.get, names)) for r in rows]
    for _ in range(chance.choice((0, 0, 4))):
        noise = chance.choice((*NOISE, header[:-1], chance.choice(lines)[:-9], " " + lines[0][:-1]))
        lines.insert(chance.randrange(len(lines)), noise + "\n")
    text = (header + "".join(lines))[: chance.choice((None, None, -1, -9))]
    return text.replace("\n", chance.choice(("\n", "\r\n"))).encode(
        chance.choice(("utf-8",) * 5 + ("utf-16",))
    )


def on_the_wire(items):
    for item in admitted(items, "feed"):
        if isinstance(item, Encoded):
            yield from zip(*item, strict=True)
        else:
            yield (wire.encoded(item), item.subject) if isinstance(item, Event) else item


def both_ways(content, name="feed", **options):
    """Checks that they agree. Returns how many events were encoded in bulk, and all that was read."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "upload")).write_bytes(content)
        asked = (path, name, ReadOptions(**options))
        bulk, plain = list(read_file_in_bulk(*asked)), list(on_the_wire(read_file(*asked)))
    assert list(on_the_wire(bulk)) == plain
    assert not any("unexpected fault" in getattr(item, "cause", "") for item in plain)
    return sum(len(item.events) for item in bulk if isinstance(item, Encoded)), plain


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.name)
def test_messy_tables_give_the_same_events_rejects_and_totals(layout):
    in_bulk = []

    @settings(max_examples=60 if layout.name == "medical_claim" else 20)
    @given(
        seed=st.integers(0, 2**32),
        size=st.sampled_from((1, 40, 2048)),
        name=st.sampled_from(("feed.csv", 'a "b"\\é.csv')),
        source=st.sampled_from((None, None, None, " given ")),
    )
    def check(seed, size, name, source):
        with patch.object(blocks, "CHARACTERS_A_COLUMN", size):
            in_bulk.append(both_ways(messy_table(layout, Random(seed)), name, source=source)[0])

    check()
    assert sum(in_bulk) > 2 * len(in_bulk)


PIECES = ("a,b,c\n",) * 6 + ('"a","b,",c\n', "x,y,z\n", "a,b\n", *'abc,,""\n\n -\r\ufeff\0', "(2 rows)")


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=60), st.sampled_from((1, 2, 100)), st.integers(0, 2))
def test_blocks_hold_the_rows_of_the_grid_and_groups_are_whole(pieces, size, index):
    def described(rows):
        return [(line, row, getattr(row, "cause", None)) for line, row in rows]

    with TemporaryDirectory() as folder, patch.object(blocks, "CHARACTERS_A_COLUMN", size):
        (path := Path(folder, "upload")).write_text("title\nx,y,z\n" + "".join(pieces), encoding="utf-8")
        grid = Grid(InputFile(path, "feed"), ",", ["x", "y", "z"], 2)
        rows, expected = described(grid), {}
        assert described(row for block in blocks.blocks(grid) for row in block.rows(0, len(block))) == rows
        for row in rows:
            expected.setdefault(cells.identifier(row[1][index]) or row[0], []).append(row)
        for few in (0, 1000):
            with patch.object(grouping, "_FEW_CHARACTERS", few):
                assert sorted(map(described, grouping.groups(grid, index))) == list(expected.values())


@settings(max_examples=300)
@given(st.lists(st.sampled_from(ODD) | st.text("01nulaAe-_:/.+ ", max_size=7), max_size=4))
def test_a_column_of_ids_is_read_as_each_cell_would_be(column):
    for cell, key, plain in zip(column, ids.keys(column), ids.plain_ids(column), strict=True):
        try:
            expected = cells.identifier(cell) or ""
        except ValueError:
            assert (key, plain) == ("", ids.UNUSUAL)
        else:
            assert key == expected
            assert plain in (expected, ids.UNUSUAL)


@pytest.mark.parametrize("whole", ["0", "00", "7", "070", "100", "9" * 15, "1" + "0" * 15])
def test_a_plain_amount_is_the_same_with_a_dollar_sign(whole):
    for amount in (whole + cents for cents in ("", ".", ".0", ".00", ".01", ".10", ".5", ".25")):
        assert str(cells.number(amount, None)) == str(cells.number("$" + amount, None))


def test_bulk_rules_know_of_every_validator_that_spans_fields():
    """Bulk reading validates field by field, so a model's new validator needs a Rule."""
    found = {
        name
        for model in (Claim, ClaimLine, Fill, *(layout.usual.fact for layout in LAYOUTS if layout.usual))
        for kind in ("model_validators", "field_validators", "model_serializers", "field_serializers")
        for name in getattr(model.__pydantic_decorators__, kind)
    }
    assert found == {"_check_dates", "_check_provider"}


READINGS = "observation_id,person_id,observation_date,code,result\n" + "".join(
    f"O{number:05},M{number % 50:05},2023-01-05,4548-4,7.1\n" for number in range(2000)
)


@pytest.mark.parametrize(
    ("ending", "options"),
    [
        (b"x" * MAX_LINE_CHARACTERS, {}),
        (b"O9,M1,01/02/2023,4548-4,7\nO10,M1,2023-01-05,4548-4,7\n" + b"x" * MAX_LINE_CHARACTERS, {}),
        (b"O9,M1,2023-01-05,4548-4,\xff\n", {"encoding": "ascii"}),
    ],
    ids=("long line", "long line after a doubtful date", "undecodable"),
)
def test_the_rows_before_a_fault_that_ends_the_file_are_kept(ending, options):
    _, read = both_ways(READINGS.encode() + ending, **options)
    assert len(read) > 1800
    assert read[-1].cause.startswith(("the line is longer", "the text is cut short"))


def test_a_table_in_an_archive_is_read_in_bulk():
    assert both_ways(gzip.compress(READINGS.encode()))[0] == 2000


@pytest.mark.parametrize("numbered", [True, False])
def test_claims_of_several_lines_are_read_in_bulk_even_when_scattered(numbered):
    header = f"claim_id,{'claim_line_number' if numbered else 'note'},person_id,claim_start_date,cpt_code\n"
    rows = [f"C{claim},{line},M1,2023-01-05,9921{line}\n" for line in (2, 1, 3) for claim in range(20)]
    assert both_ways((header + "".join(rows)).encode())[0] == 20


def test_a_total_line_loses_only_the_amounts_that_it_totals():
    text = "claim_id,claim_line_number,person_id,claim_start_date,bill_type_code,revenue_code,"
    text += "charge_amount,paid_amount\n"
    for line, rest in enumerate(("0450,10.50,5", "0001,30.5,5", "0300,20,1"), 1):
        text += f"C1,{line},M1,2023-01-05,131,{rest}\n"
    in_bulk, [(event, _)] = both_ways(text.encode())
    assert in_bulk == 1
    assert b'{"number":2,"revenue_code":"0001","paid":"5"}' in event


@pytest.mark.parametrize("date_column", ["claim_start_date", "dispensing_date"])
def test_an_id_on_too_many_rows_is_one_reject(date_column, monkeypatch):
    monkeypatch.setattr(blocks, "CHARACTERS_A_COLUMN", 500)
    lines = "".join(f"C1,{line},M1,2023-01-05,1\n" for line in range(grouping.MAX_ROWS_IN_A_GROUP + 900))
    text = f"claim_id,claim_line_number,person_id,{date_column},ndc\n{lines}C2,1,M1,2023-01-05,1\n"
    in_bulk, (reject, _) = both_ways(text.encode())
    assert (in_bulk, reject.place, reject.field) == (1, "2", "claim_id")


def test_a_parcel_sorts_encoded_events_as_it_does_others(tmp_path):
    (path := tmp_path / "upload").write_text(READINGS)
    together, singly = Parcel(), Parcel()
    for encoded in read_file_in_bulk(path, "feed"):
        together.extend(encoded)
    for event in read_file(path, "feed"):
        singly.add(event)
    assert vars(together) == vars(singly)
