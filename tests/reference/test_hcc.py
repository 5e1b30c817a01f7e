import csv
from collections import defaultdict

import pytest

from caretally_core.errors import UsageError
from caretally_core.reference.geography import miles_between
from caretally_core.reference.hcc import load_hcc_model
from tests.support.material import SAMPLES, needs_samples


@pytest.mark.parametrize(
    ("version", "code", "age", "sex", "categories"),
    [
        ("V24", "E1151", 70, "male", {18, 108}),
        ("V28", "E119", None, "unknown", {38}),
        ("V24", "I10", 70, "male", set()),
        ("V24", "I714", 70, "male", {108}),
        ("V24", "D66", 70, "male", {46}),
        ("V24", "D66", 70, "female", {48}),
        ("V24", "J449", 17, "male", {112}),
        ("V24", "J449", 18, "male", {111}),
        ("V24", "F3481", 18, "male", {59}),
        ("V24", "F3481", 19, "male", set()),
        ("V28", "C50911", 49, "female", {22}),
        ("V28", "C50911", 50, "female", {23}),
    ],
)
def test_categories_with_age_and_sex_edits(version, code, age, sex, categories):
    assert load_hcc_model(version).categories(code, age, sex) == categories


def test_hierarchy_flags_and_services():
    model = load_hcc_model("V24")
    assert (model.below(17), model.below(166), model.below(19)) == ({18, 19}, {80, 167}, set())
    assert (model.is_chronic(85), model.is_chronic(2)) == (True, False)
    assert model.label(85) == "Congestive Heart Failure"
    assert [model.is_eligible_service(code, 2023) for code in ("99213", "80053", "99324")] == [
        True,
        False,
        False,
    ]
    assert model.is_eligible_service("99324", 2022)


def test_an_unknown_model_is_refused():
    with pytest.raises(UsageError, match="V24, V28"):
        load_hcc_model("V99")


@needs_samples
@pytest.mark.parametrize("version", ["V24", "V28"])
def test_every_published_mapping_is_known(version):
    model, column, published = load_hcc_model(version), f"cms_hcc_{version.lower()}", defaultdict(set)
    with (SAMPLES / "reference/cms_hcc__icd_10_cm_mappings.csv").open() as file:
        for row in csv.DictReader(file):
            if row[f"{column}_flag"] == "Yes" and row[column]:
                published[int(row["payment_year"]), row["diagnosis_code"]].add(int(row[column]))
    assert len(published) > 30_000
    for (year, code), categories in published.items():
        ours = model.categories(code, None, "unknown")
        # Until 2021 diabetic gangrene also listed 108, which its 106 outranks.
        outranked = set().union(*map(model.below, ours)) if year <= 2021 else set()
        assert ours <= categories <= ours | outranked, (year, code)


def test_miles_between_zip_codes():
    assert miles_between("27601", "28202") == pytest.approx(130, abs=3)  # Raleigh to Charlotte.
    assert miles_between("27601-1234", "276011234") == miles_between("2108", "02108") == 0
    assert [miles_between("27601", other) for other in ("00000", "", "K1A 0B1", "²⁷⁶⁰¹")] == [None] * 4
