"""The batch baseline: four measures recomputed in DuckDB, which must give the product's counts.

Only code lists come from the product. The rules are in batch.sql.
"""

import re
import time
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import duckdb

from benchmarks.speed.plans import AS_OF
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.rating import Rating
from caretally_core.reference.loading import load_reference

MEASURES = ("persistency", "breast_screening", "colorectal_screening", "blood_pressure_control")
Counts = dict[tuple[str, str], tuple[int, int]]
"""Numerator and denominator, by provider and measure."""

_SQL = Path(__file__).with_suffix(".sql").read_text()
_CODE_COLUMNS = {
    "icd10cm": ("medical_claim", r"diagnosis_code_\d"),
    "hcpcs": ("medical_claim", "hcpcs_code"),
    "revenue": ("medical_claim", "revenue_center_code"),
    "bill_type": ("medical_claim", "bill_type_code"),
    "pos": ("medical_claim", "place_of_service_code"),
    "loinc": ("observation", "normalized_code"),
}


class Recomputation(NamedTuple):
    counts: Counts
    seconds: float


def _load_code_lists(duck: duckdb.DuckDBPyConnection, folder: Path, year: int) -> None:
    """The product's lists are patterns, so they are spelt out for the codes that these files use."""

    def values(file: str, columns: str) -> list[str]:
        rows = "read_csv(?, header = true, all_varchar = true)"
        query = f"SELECT DISTINCT v FROM (SELECT COLUMNS('^{columns}$') FROM {rows}) UNPIVOT (v FOR n IN (*))"
        return [value for (value,) in duck.execute(query, [str(folder / f"{file}.csv")]).fetchall()]

    def table(name: str, columns: str, rows: Sequence[tuple[Any, ...]]) -> None:
        duck.execute(f"CREATE TABLE {name} ({columns})")
        if rows:
            by_column = [list(column) for column in zip(*rows, strict=True)]
            duck.execute(f"INSERT INTO {name} SELECT {', '.join(['unnest(?)'] * len(by_column))}", by_column)

    reference = load_reference([])
    model, named = reference.hcc_model("V24"), set(re.findall(r"'(\w+)'", _SQL))
    codes = {system: values(*place) for system, place in _CODE_COLUMNS.items()}
    members = [
        (system, code, name)
        for system in codes
        for code in codes[system]
        for name in named.intersection(reference.value_sets.containing(system)[code])
    ]
    table("value_set", "system TEXT, code TEXT, name TEXT", members)
    mapped = [(code, hcc) for code in codes["icd10cm"] for hcc in model.categories(code, None, "unknown")]
    hccs = {hcc for _, hcc in mapped}
    table("hcc_of", "code TEXT, hcc INT", mapped)
    table("hcc_below", "hcc INT, lesser INT", [(hcc, lesser) for hcc in hccs for lesser in model.below(hcc)])
    table("chronic_hcc", "hcc INT", [(hcc,) for hcc in hccs if model.is_chronic(hcc)])
    table(
        "eligible_service", "code TEXT", [(c,) for c in codes["hcpcs"] if model.is_eligible_service(c, year)]
    )
    specialties = [(name, specialty_of(name)) for name in values("providers", "specialty")]
    table("specialty", "specialty TEXT, kind TEXT", specialties)
    homes, offices = values("eligibility", "zip_code"), values("practices", "zip_code")
    miles = [(home, office, reference.miles_between(home, office)) for home in homes for office in offices]
    table("distance", "home TEXT, office TEXT, miles DOUBLE", miles)


def recompute(folder: Path, as_of: date = AS_OF, passes: int = 1) -> Recomputation:
    """Each pass reads the files again. The time is the median pass's, with the code lists already loaded."""
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as duck:
        _load_code_lists(duck, folder, as_of.year)
        duck.execute("SET enable_progress_bar = false; SET preserve_insertion_order = false")
        duck.execute("SET VARIABLE folder = ?", [str(folder)])
        duck.execute("SET VARIABLE as_of = ?", [as_of])
        times = []
        for _ in range(passes):
            began = time.perf_counter()
            rows = duck.execute(_SQL).fetchall()
            times.append(time.perf_counter() - began)
    return Recomputation(
        {(provider, measure): (met, of) for provider, measure, met, of in rows}, median(times)
    )


def counts_in(ratings: Mapping[str, Rating]) -> Counts:
    return {
        (provider, measure): (result.numerator, result.denominator)
        for provider, rating in ratings.items()
        for measure, result in rating.measures.items()
        if measure in MEASURES and result.denominator
    }


def differences(ours: Counts, batch: Counts) -> list[str]:
    return [
        f"{' '.join(key)}: {ours.get(key)} here, {batch.get(key)} in DuckDB"
        for key in sorted(ours.keys() | batch.keys())
        if ours.get(key) != batch.get(key)
    ]
