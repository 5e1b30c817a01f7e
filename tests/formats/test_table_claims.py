import random
from datetime import date

import pytest

from caretally.ingest.formats.tables import blocks
from tests.formats.delivered import Delivered, standing


def table(*rows):
    titles = list(dict.fromkeys(title for row in rows for title in row))
    return "".join(
        ",".join(line) + "\n" for line in (titles, *([str(r.get(t, "")) for t in titles] for r in rows))
    )


def line(claim="C1", number=1, **cells):
    usual = {"person_id": "M1", "claim_start_date": "2023-02-01", "hcpcs_code": "99213"}
    return {"claim_id": claim, "claim_line_number": number, **usual, **cells}


def fill(claim="R1", **cells):
    usual = {"person_id": "M1", "dispensing_date": "2023-01-05", "ndc_code": "00071015523"}
    return {"claim_id": claim, **usual, "quantity": 30, "days_supply": 30, **cells}


def test_codes_get_their_zeros_back_and_lose_their_dots():
    cells = {
        "hcpcs_code": "812.0",
        "revenue_center_code": 450,
        "place_of_service_code": 2,
        "bill_type_code": "0131",
    }
    codes = {"diagnosis_code_1": "e11.9", "diagnosis_code_2": "NULL", "diagnosis_code_3": "I10"}
    claim = Delivered(
        table(line(**cells, **codes, discharge_disposition_code=1, procedure_code_1=210093))
    ).fact
    assert (claim.lines[0].code, claim.lines[0].revenue_code, claim.place_of_service) == (
        "00812",
        "0450",
        "02",
    )
    assert (claim.bill_type, claim.discharge_disposition, claim.claim_type) == ("131", "01", "institutional")
    assert (claim.diagnoses, claim.procedures) == (("E119", "I10"), ("0210093",))


@pytest.mark.parametrize(
    ("kind", "day", "code", "expected"),
    [
        ("icd-10-pcs", "2018-01-01", "E119", (10, "E119")),
        ("ICD-9-CM", "2014-01-01", "42.0", (9, "0420")),
        ("", "2014-01-01", "250.00", (9, "25000")),
        ("", "2018-01-01", "V0001", (10, "V0001")),
    ],
)
def test_icd_version(kind, day, code, expected):
    claim = Delivered(table(line(diagnosis_code_type=kind, claim_start_date=day, diagnosis_code_1=code))).fact
    assert (claim.icd_version, *claim.diagnoses) == expected


def test_lines_in_any_order_make_the_same_claims(monkeypatch):
    monkeypatch.setattr(blocks, "CHARACTERS_A_COLUMN", 7)
    rows = [line(f"C{c}", n, hcpcs_code=99210 + n) for c in range(60) for n in range(1, c % 4 + 2)]
    adjacent = Delivered(table(*rows)).content
    random.Random(1).shuffle(rows)
    assert [len(event.data.lines) for event in adjacent] == [1, 2, 3, 4] * 15
    assert sorted(e.id for e in Delivered(table(*rows)).content) == sorted(e.id for e in adjacent)


@pytest.mark.parametrize("gap", ["", " ", ",,,,", "-----"])
def test_an_empty_row_inside_a_claim_does_not_move_it(gap):
    header, first, *rest = table(line("C1", 1), line("C1", 2), line("C2")).splitlines()
    claims = Delivered("\n".join((header, first, gap, *rest, ""))).facts
    assert [(claim.claim_id, len(claim.lines)) for claim in claims] == [("C1", 2), ("C2", 1)]


def test_what_differs_between_lines_is_kept_on_them():
    first = line(rendering_npi="1", place_of_service_code=11, diagnosis_code_1="E119")
    second = line(
        "C1",
        2,
        rendering_npi="2",
        place_of_service_code=81,
        diagnosis_code_1="I10",
        claim_start_date="2023-02-03",
    )
    claim = Delivered(table(second, first, first)).fact
    assert (claim.start, claim.rendering_npi, claim.diagnoses) == (date(2023, 2, 1), "1", ("E119", "I10"))
    assert [(each.rendering_npi, each.place_of_service) for each in claim.lines] == [
        (None, None),
        ("2", "81"),
    ]
    assert claim.lines[1].start == date(2023, 2, 3)


def test_a_total_line_is_not_counted_twice():
    amounts = (("0450", 100), ("0300", 20), ("0001", 120))
    rows = [
        line("C1", n, revenue_center_code=code, paid_amount=paid) for n, (code, paid) in enumerate(amounts, 1)
    ]
    assert [each.paid for each in Delivered(table(*rows)).fact.lines] == [100, 20, None]


@pytest.mark.parametrize(
    ("cells", "field"),
    [
        ({"allowed_amount": "ten"}, "allowed_amount"),
        ({"claim_end_date": "2023-01-31"}, "claim_end_date"),
        ({"file_date": "soon"}, "file_date"),
        ({"frequency_code": 9}, "frequency_code"),
        ({"hcpcs_code": "99213,25"}, ""),
    ],
)
def test_a_bad_line_keeps_out_its_whole_claim_and_no_other(cells, field):
    delivered = Delivered(table(line(), line("C2"), line("C1", 2, **cells)))
    assert ([fact.claim_id for fact in delivered.facts], delivered.problems) == (["C2"], [("4", field)])
    assert "no line of this claim was loaded" in delivered.cause


def test_lines_that_name_two_members_are_rejected():
    delivered = Delivered(table(line(), line("C1", 2, person_id="M2")))
    assert (delivered.events, delivered.problems) == ([], [("2", "person_id")])


def test_each_version_is_an_event():
    rows = (line(file_date="2/15/2023"), line(file_date="2023-03-01", frequency_code=7, hcpcs_code="99214"))
    assert [event.sequence for event in Delivered(table(*rows)).content] == ["2023-02-15", "2023-03-01"]
    assert [claim.lines[0].code for claim in standing(table(*rows))] == ["99214"]


@pytest.mark.parametrize(
    "void",
    [
        {"claim_id": "C1", "frequency_code": 8},
        {"claim_id": "C9", "frequency_code": "Void", "original_claim_id": "C1", "person_id": "M1"},
        line(frequency_code=8, claim_start_date="unknown"),
        line(bill_type_code=138),
    ],
)
def test_voids(void):
    assert Delivered(table(void)).events[0].type == "claim-coded"
    assert [claim.claim_id for claim in standing(table(line(), line("C2")), table(void))] == ["C2"]


def test_source():
    content = table(line(data_source="cclf"), line(data_source=""))
    assert [event.source for event in Delivered(content).content] == ["cclf", "plan"]
    assert Delivered(table(line(data_source="cclf")), source="feed").content[0].source == "feed"


@pytest.mark.parametrize("ndc", ["71015523", "71015523.0", "0071-0155-23", "00071-155-23"])
def test_spellings_of_an_ndc(ndc):
    assert Delivered(table(fill(ndc_code=ndc))).fact.ndc == "00071015523"


@pytest.mark.parametrize(
    ("files", "supplies"),
    [
        ([[fill()], [fill(quantity=-30, days_supply=-30)]], []),
        ([[fill()], [{**dict.fromkeys(fill(), ""), "claim_id": "R1", "frequency_code": 8}]], []),
        ([[fill()], [fill("R2", frequency_code=8, original_claim_id="R1")]], []),
        ([[fill(days_supply=100)], [fill(frequency_code=7)]], [30]),
        ([[fill()], [fill("R2", frequency_code=7, original_claim_id="R1", days_supply=90)]], [90]),
        ([[fill(claim_line_number=1), fill(claim_line_number=2, quantity=-30)]], []),
        ([[fill(days_supply=100), fill("R2", days_supply=5), fill(quantity=-30), fill()]], [30, 5]),
        ([[fill(), fill(ndc_code="00093505698")]], [30, 30]),
        ([[fill(""), fill("", dispensing_date="2023-02-05")], [fill("", quantity=-30)]], [30]),
    ],
)
def test_fills_left_after_reversals_and_replacements(files, supplies):
    assert [each.days_supply for each in standing(*(table(*rows) for rows in files))] == supplies
