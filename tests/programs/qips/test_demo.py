from datetime import date

from caretally.demo.qips import write_plan
from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from tests.support.scoring import score_events


def test_the_seed_decides_the_bytes(tmp_path):
    def written(name, seed):
        return [path.read_bytes() for path in write_plan(tmp_path / name, members=50, seed=seed).paths]

    assert written("a", 1) == written("b", 1) != written("c", 2)


def test_any_year_reads_cleanly_and_pays_both_kinds_of_practice(tmp_path):
    items = list(read_paths(write_plan(tmp_path, members=800, practices=2, year=2024).paths))
    assert [item for item in items if not isinstance(item, Event)] == []
    ratings = score_events(items, "ibx-qips", 2024, date(2025, 10, 31)).ratings
    assert [len(ratings[name].scores["bands"]) for name in ("Q01", "Q02")] == [6, 2]
    assert ratings["Q01"].payment > 0 < ratings["Q02"].payment
