import json
from datetime import date

from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from tests.support.material import EXAMPLES
from tests.support.members import STAR_MEASURES
from tests.support.scoring import score_events


def test_the_example_plan_has_its_expected_counts_and_no_others():
    folder = EXAMPLES / "maqip_2023"
    events = [item for item in read_paths([folder / "input"]) if isinstance(item, Event)]
    tally = score_events(events, "bcbsnc-maqip", 2023, date(2024, 5, 31)).tallies["OAK"]
    expected = json.loads((folder / "expected.json").read_text())["rating"]["measures"]
    for measure in STAR_MEASURES:
        counts = tally.counts(measure)
        found = {"numerator": counts.met, "denominator": counts.denominator}
        assert found == expected.get(measure, {"numerator": 0, "denominator": 0}), measure
