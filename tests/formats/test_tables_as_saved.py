"""However a table was saved, it gives the events of the clean file, or a message."""

import io
from datetime import date, datetime
from decimal import Decimal

import pytest
from openpyxl import Workbook

from tests.formats.delivered import Delivered

HEADER = "person_id,first_name,birth_date,enrollment_start_date,zip_code,hospice_flag\n"
CLEAN = HEADER + "10133,José,1953-03-14,2020-01-02,02138,true\nM2,Ann,1944-01-02,2020-02-01,,\n"
FIRST = "10133,José,1953-03-14,2020-01-02,02138,true\n"


@pytest.mark.parametrize(
    "saved",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
        ),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n")),
        CLEAN.replace(HEADER, HEADER.upper().replace("_", " ")),
        CLEAN.replace(HEADER, HEADER.title().replace("_", "")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Members, by plan\n,,,,,\n\n" + CLEAN + ",,,,,\n\n(2 rows affected)\n",
        CLEAN + "Total,2,,,,\n\x1a",
        CLEAN.replace("M2", "\ufeff" + HEADER + "M2"),
        CLEAN.replace(HEADER, HEADER + "-----,---,---,---,---,---\n"),
        CLEAN.replace(",,\n", "\n"),
        CLEAN.rstrip(),
        *(
            CLEAN.replace(",,\n", f",{blank},{blank}\n")
            for blank in ("NULL", "NA", "\\N", "#N/A", "nan", " ")
        ),
        *(
            CLEAN.replace("02138", zip_code)
            for zip_code in ("2138", "2138.0", "02138-1234", "21381234", "'02138")
        ),
        *(CLEAN.replace("10133", member) for member in ("10133.0", '"10,133"', "1.0133E+04", '="10133"')),
        *(CLEAN.replace("true", flag) for flag in ("TRUE", "Y", "yes", "1", "1.0")),
        CLEAN.replace("José", '"Jose\u0301\n"'),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    ],
)
def test_ways_of_saving(saved):
    assert Delivered(saved).content == Delivered(CLEAN).content


def started(*cells, **options):
    rows = "".join(f'M{number},"{cell}"\n' for number, cell in enumerate(cells))
    return Delivered("person_id,enrollment_start_date\n" + rows, **options)


@pytest.mark.parametrize(
    "cell",
    [
        "2023-03-14",
        "2023/3/14",
        "20230314",
        "20230314.0",
        "202303142359",
        "3/14/2023",
        "14/03/2023",
        "14.03.2023",
        "03-14-23",
        "03142023",
        "14-Mar-23",
        "14MAR2023:00:00:00",
        "March 14th, 2023",
        "Tuesday, 14 March 2023",
        "2023-Mar-14",
        "44999",
        "44999.75",
        "2023-03-14T23:30:00-05:00",
        "2023-03-14 00:00:00.000",
        "2023-03-14 08:00:00 UTC",
        "3/14/2023 11:05 PM",
    ],
)
def test_spellings_of_a_date(cell):
    assert started(cell).fact.start == date(2023, 3, 14)


@pytest.mark.parametrize(
    "cell", ["2023-02-30", "13/13/2023", "2023", "March 2023", "soon", "1023-01-01", "5"]
)
def test_what_is_no_date_is_rejected(cell):
    assert started(cell).problems == [("2", "enrollment_start_date")]


def test_an_ambiguous_date_names_the_fix():
    assert "--date-order" in started("03/04/2023").cause
    assert started("03/04/2023", date_order="mdy").fact.start == date(2023, 3, 4)
    assert started("03/04/2023", date_order="dmy").fact.start == date(2023, 4, 3)


@pytest.mark.parametrize(
    ("last", "first"), [("12/31/2023", date(2023, 3, 4)), ("31/12/2023", date(2023, 4, 3))]
)
def test_the_last_row_or_another_column_settles_the_order(last, first):
    assert started(*["03/04/2023"] * 50, last).facts[0].start == first
    assert (
        Delivered(f"person_id,enrollment_start_date,enrollment_end_date\nM1,03/04/2023,{last}\n").fact.start
        == first
    )


def test_only_real_dates_are_evidence_and_they_must_agree():
    assert started("03/04/2023", "12/31/2023", "31/12/2023").problems == [("2", "enrollment_start_date")]
    assert started("03/04/2023", "12/31/2023", "31/02/2023").problems == [("4", "enrollment_start_date")]


def test_two_digit_years_of_birth():
    assert Delivered(CLEAN.replace("1953-03-14", "3/14/53")).facts[0].birth_date == date(1953, 3, 14)
    assert "century" in Delivered(CLEAN.replace("1953-03-14", f"3/14/{date.today():%y}")).cause


@pytest.mark.parametrize(
    "end", ["9999-12-31", "12/31/9999", "2958465", "2999-12-31", "1900-01-01", "0000-00-00"]
)
def test_stand_ins_for_no_date(end):
    assert (
        Delivered(f"person_id,enrollment_start_date,enrollment_end_date\nM1,2023-01-01,{end}\n").fact.end
        is None
    )


def paid(*amounts, mark=","):
    rows = [f'M1{mark}2023-01-05{mark}x{number}{mark}"{amount}"' for number, amount in enumerate(amounts)]
    return Delivered(
        "\n".join([mark.join(("person_id", "dispensing_date", "drug_name", "paid_amount")), *rows])
    )


@pytest.mark.parametrize("cell", ["1295.5", "$1,295.50", "1.295,50", "1 295,50", "1295,5", "1.2955E3"])
def test_spellings_of_an_amount(cell):
    assert str(paid(cell).fact.paid) == "1295.5"


@pytest.mark.parametrize("cell", ["-12.5", "(12.50)", "($12.50)", "12.50-", "\u221212.5"])
def test_negative_amounts(cell):
    assert paid(cell).fact.paid == Decimal("-12.5")


def test_a_mark_before_three_digits_follows_the_file():
    assert paid("1,250").fact.paid == 1250
    assert paid("1,250", "3,5", mark=";").facts[0].paid == Decimal("1.25")
    assert paid("1.250", "3,5", mark=";").facts[0].paid == 1250
    assert "thousands or decimals" in paid("1,250", mark=";").cause


@pytest.mark.parametrize("cell", ["ten", "inf", "1,2,3", "1e99", "#DIV/0!"])
def test_what_is_no_amount_is_rejected(cell):
    assert paid(cell).problems == [("2", "paid_amount")]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("M9,Jo,Ann,1953-03-14,2020-01-02,02138,true", "7 cells"),
        ('M9,"Jo,1953-03-14,2020-01-02,02138,true', "quotation mark"),
        ("1.2E+11,Jo,1953-03-14,2020-01-02,02138,true", "lost digits"),
        ("M9,Jo,1953-03-14,2020-01-02,02138,perhaps", "true or false"),
        (",Jo,1953-03-14,2020-01-02,02138,true", "is required"),
    ],
)
def test_a_bad_line_costs_only_itself(line, words):
    delivered = Delivered(f"{HEADER}{line}\n{FIRST}" + FIRST.replace("José", '"José"'))
    assert (len(delivered.events), delivered.rejects[0].place) == (2, "2")
    assert words in delivered.cause


def test_places_count_the_lines_of_the_file():
    delivered = Delivered("Title\n" + CLEAN.replace("José", '"Jo\nsé"'), "members.csv")
    assert [event.origin for event in delivered.events] == ["members.csv:3", "members.csv:5"]


def test_cut_and_oversized_files():
    assert "ends in the middle" in Delivered(CLEAN + "M3,Jo,1953-03-14,2020-01-2").cause
    assert "longer than" in Delivered(CLEAN + "x" * 2**21).cause
    assert "cut short" in Delivered(CLEAN.encode("utf-16")[:-1]).cause


def test_another_alphabets_code_page_must_be_named():
    saved = CLEAN.replace("José", "Ирина").encode("cp1251")
    assert "--encoding" in Delivered(saved).cause
    assert Delivered(saved, encoding="cp1251").facts[0].first_name == "Ирина"
    assert "not the name" in Delivered(saved, encoding="base64").cause


def test_repeated_columns_must_agree():
    assert Delivered("person_id,enrollment_start_date,person_id\nM1,2023-01-01,M1\n").fact
    assert "two columns" in Delivered("person_id,enrollment_start_date,person_id\nM1,2023-01-01,M2\n").cause


def workbook(**sheets):
    book, saved = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_of_several_sheets():
    members = [
        ["Members"],
        [],
        HEADER.strip().split(","),
        [10133, "José", datetime(1953, 3, 14), 43832, 2138, True],
        ["M2", "Ann", date(1944, 1, 2), "2020-02-01"],
    ]
    results = [
        ["person_id", "observation_date", "code", "result"],
        ["M2", 44999, datetime(4548, 4, 1), 0.1 * 71],
    ]
    delivered = Delivered(workbook(Notes=[["Sent on Monday"]], Members=members, Labs=results), "a.xlsx")
    assert delivered.content[:2] == Delivered(CLEAN).content
    assert (delivered.facts[2].codes, delivered.facts[2].value) == (("loinc:4548-4",), Decimal("7.1"))
    assert [event.origin for event in delivered.events] == [
        "a.xlsx/Members:4",
        "a.xlsx/Members:5",
        "a.xlsx/Labs:2",
    ]
    assert delivered.skipped == {"sheets that hold no known table": 1}


def test_workbooks_that_cannot_be_used():
    saved = workbook(Notes=[["Sent on Monday"]])
    assert "no sheet" in Delivered(saved).cause
    assert "cut short" in Delivered(saved[:-200]).cause
