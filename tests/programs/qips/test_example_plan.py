"""The made-up plan in examples/qips_2021, from raw files to dollars. Its README has the arithmetic."""

import json
import random
from datetime import date

import pytest

from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from caretally_core.programs.ibx_qips.inputs import TABLES
from tests.programs.qips.plans import holds
from tests.support.material import EXAMPLES
from tests.support.scoring import score_events

FOLDER = EXAMPLES / "qips_2021"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


@pytest.fixture(scope="module")
def items():
    return list(read_paths([FOLDER / "input"]))


@pytest.fixture(scope="module")
def result(items):
    return score_events([i for i in items if isinstance(i, Event)], "ibx-qips", 2021, date(2022, 10, 31))


def test_every_row_is_read_and_every_input_table_has_a_sample(items):
    assert [item for item in items if not isinstance(item, Event)] == []
    assert {getattr(item.data, "table", None) for item in items} == {None, *(table.TABLE for table in TABLES)}


@pytest.mark.parametrize(
    "expected", [EXPECTED["rating"], *EXPECTED["other_ratings"]], ids=lambda each: each["provider_id"]
)
def test_rating(result, expected):
    holds(result.ratings[expected["provider_id"]].model_dump(mode="json"), expected)


def test_any_order_and_repeats_give_the_same(items, result):
    events = items + items[::3]
    random.Random(1).shuffle(events)
    assert score_events(events, "ibx-qips", 2021, date(2022, 10, 31)) == result


def test_the_standard_tables_alone_earn_what_needs_no_vendor_and_name_what_is_missing(items):
    standard = [item for item in items if not hasattr(item.data, "table")]
    ratings = score_events(standard, "ibx-qips", 2021, date(2022, 10, 31)).ratings
    # As an open office with no improvement: 24.60 x 200 and 51.60 x 150, then ED use and transitions.
    assert ratings["ELM"].scores["qpm_payment"] == {"commercial": "4920.00", "medicare_advantage": "7740.00"}
    assert "medical_cost_payment" not in ratings["ELM"].scores
    notes = " ".join(ratings["ELM"].notes)
    for missing in (
        "qips_opt_ins",
        "qips_risk_scores",
        "qips_final_rates",
        "qips_past_tiers",
        "office status",
    ):
        assert missing in notes
