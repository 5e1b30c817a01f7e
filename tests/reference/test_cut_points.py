import csv
from collections import Counter
from fractions import Fraction

import pytest

from caretally_contracts import ReferenceImport
from caretally_core.catalog.programs import load_program
from caretally_core.programs.bcbsnc_maqip.stars import star_scale
from caretally_core.reference.cut_points import (
    check_cut_points,
    load_cut_points,
    measure_key,
    parse_cms_cut_points,
)
from tests.support.material import SAMPLES, needs_samples

SHIPPED = load_cut_points(())
TABLE = [
    ["2027 Part C Performance Metrics Threshold for Star Assignments"],
    ["", "C01: Breast Cancer Screening", "C02: Annual Flu Vaccine", "C18: Plan All-Cause Readmissions"],
    ["1star ", "< 50 % ", "< 60", "> 12 %"],
    ["2star ", ">= 50 % to < 60 % ", ">= 60 to < 65", "> 11 % to <= 12 %"],
    ["3star ", ">= 60 % to < 70 % ", ">= 65 to < 70", "> 9 % to <= 11 %"],
    ["4star ", ">= 70 % to < 100 % ", ">= 70 to < 75", "> 6 % to <= 9 %"],
    ["5star ", "100%", ">= 75", "<= 6 %"],
]


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8-sig", errors="replace").splitlines()))


@pytest.mark.parametrize(
    ("measure", "year", "release", "found"),
    [
        ("breast_screening", 2024, "original", (2024, "2023-10")),
        ("breast_screening", 2024, "latest", (2024, "2024-07-02")),
        ("breast_screening", 2024, "2024-07-02", (2024, "2024-07-02")),
        ("readmissions", 2024, "original", (2024, "2024-07-02")),
        ("readmissions", 2018, None, (2024, "2024-07-02")),
        ("kidney_monitoring", 2026, None, (2023, "2022-10-04")),
        ("eye_exam", 2030, None, (2026, "2025-10-08")),
    ],
)
def test_the_year_and_release_that_are_used(measure, year, release, found):
    cuts = SHIPPED.lookup(measure, year, release)
    assert (cuts.star_year, cuts.release) == found


def test_an_import_adds_a_year_or_replaces_one():
    cut_points = load_cut_points([parse_cms_cut_points(TABLE, "Part C Cut Points (Oct 9 2026).csv")])
    assert cut_points.lookup("breast_screening", 2027).thresholds == (50, 60, 70, 100)
    readmissions = cut_points.lookup("readmissions", 2027)
    assert (readmissions.thresholds, readmissions.lower_is_better) == ((12, 11, 9, 6), True)
    assert (readmissions.release, cut_points.lookup("annual_flu_vaccine", 2027)) == ("2026-10-09", None)
    corrected = parse_cms_cut_points([[TABLE[0][0].replace("2027", "2023")], *TABLE[1:]], "cuts.csv")
    assert load_cut_points([corrected]).lookup("breast_screening", 2023, "original").thresholds[0] == 50


def test_a_line_above_the_title_and_the_order_of_columns_do_not_matter():
    rearranged = [["sep=,"], *(row[::-1] for row in TABLE)]
    assert (
        parse_cms_cut_points(rearranged, "x.csv").content[::-1]
        == parse_cms_cut_points(TABLE, "x.csv").content
    )


def test_other_tables_are_passed_over_and_damaged_ones_refused():
    assert parse_cms_cut_points([], "x.csv") is parse_cms_cut_points([["npi"], ["1"]], "x.csv") is None
    with pytest.raises(ValueError, match="each of 1 to 5 stars"):
        parse_cms_cut_points(TABLE[:-1], "x.csv")
    with pytest.raises(ValueError, match="breast_screening"):
        parse_cms_cut_points([*TABLE[:-1], ["5star", ">= 20 %", "", "<= 6 %"]], "x.csv")
    with pytest.raises(ValueError, match="cut points"):
        check_cut_points(ReferenceImport(category="cut_points", name="x", version="1", content={"a": 1}))


@needs_samples
def test_what_we_ship_is_what_cms_published():
    compared = 0
    for path in (SAMPLES / "cms_stars").glob("*Cut Points*"):
        for row in parse_cms_cut_points(rows_of(path), path.name).content:
            if ours := SHIPPED.lookup(row["measure"], row["star_year"], row["release"]):
                assert (ours.release, list(ours.thresholds)) == (row["release"], row["thresholds"])
                compared += 1
    assert compared == 13 + 15 + 15 + 16


def published(pattern):
    """By contract and measure. Stand-alone drug plans are left out: they have other cut points."""
    rows = rows_of(next((SAMPLES / "cms_stars").glob(pattern)))
    names = [measure_key(cell.partition(":")[2]) for cell in rows[2]]
    contracts = (row for row in rows[4:] if row and "PDP" not in row[1])
    return {
        (row[0].strip(), name): cell.strip()
        for row in contracts
        for name, cell in zip(names, row, strict=False)
    }


@needs_samples
def test_our_stars_against_those_cms_gave_in_2023():
    as_cms_did = {"measures": {"medication_reconciliation": {"star_years": {2023: 2023}}}}
    rules = load_program("bcbsnc-maqip", 2023, as_cms_did, check=False).rules
    scales = {name: star_scale(name, 2023, rules, SHIPPED) for name in rules.star_measures}
    scores, stars, differences = published("2023*Measure Data*"), published("2023*Measure Stars*"), Counter()
    for (contract, measure), score in scores.items():
        if measure in scales and score.endswith("%") and stars[contract, measure].isdigit():
            ours = scales[measure].stars(Fraction(score.rstrip("% ")) / 100)
            differences[int(stars[contract, measure]) - ours] += 1
    print(differences)
    assert differences.total() > 6000
    assert min(differences) == 0, "CMS's adjustments only ever raise a star"
    assert differences[0] / differences.total() > 0.9
