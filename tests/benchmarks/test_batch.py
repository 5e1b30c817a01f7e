"""The DuckDB recomputation shares no rule with the product, so equal counts check both."""

from datetime import date

import pytest

from benchmarks.speed.batch import MEASURES, counts_in, differences, recompute
from caretally.demo.maqip import write_plan
from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from tests.support.scoring import score_events


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = write_plan(tmp_path_factory.mktemp("plan"), members=400, practices=12, seed=3).folder
    return folder, [item for item in read_paths([folder]) if isinstance(item, Event)]


def ours(events, as_of):
    return counts_in(score_events(events, "bcbsnc-maqip", 2023, as_of).ratings)


@pytest.mark.parametrize("as_of", [date(2023, 5, 10), date(2023, 11, 15), date(2023, 12, 31)], ids=str)
def test_every_providers_counts_equal_duckdbs(plan, as_of):
    folder, events = plan
    batch = recompute(folder, as_of).counts
    assert {measure for (_, measure), (met, of) in batch.items() if 0 < met < of} == set(MEASURES)
    assert differences(ours(events, as_of), batch) == []


def test_a_difference_names_the_count_whichever_side_lacks_it():
    here = {("P01", "persistency"): (3, 4), ("P02", "persistency"): (1, 2), ("P03", "persistency"): (1, 1)}
    batch = {("P01", "persistency"): (3, 4), ("P02", "persistency"): (2, 2), ("P04", "persistency"): (0, 1)}
    assert differences(here, batch) == [
        "P02 persistency: (1, 2) here, (2, 2) in DuckDB",
        "P03 persistency: (1, 1) here, None in DuckDB",
        "P04 persistency: None here, (0, 1) in DuckDB",
    ]
