"""The short cuts on the hot path give exactly what full validation gives."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally.tally.decoding import decode
from caretally_contracts import Event, Fill, make_event, to_json
from caretally_contracts.events import data_json, fact_event_adapter
from caretally_core.engine.facts import stored_fact
from caretally_core.runtime import wire
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.streams import batch
from tests.pipeline import strategies
from tests.support.material import EXAMPLES

FILL = Fill(fill_id="1", filled_on="2023-01-05")


def assert_stored_as_if_validated(events):
    validated = [stored_fact(fact_event_adapter().validate_json(to_json(event))) for event in events]
    for feed in ("a feed", ""):
        assert decode([Entry("facts:0", b"1-0", batch(map(wire.encoded, events)), feed)]).facts == validated


@settings(max_examples=25)
@given(st.lists(strategies.events, min_size=5, max_size=15))
def test_generated_events(events):
    assert_stored_as_if_validated(events)


def test_events_from_every_example_file():
    items = read_paths(
        [EXAMPLES / "awkward", *EXAMPLES.glob("*_20??/input")], ReadOptions(audit_messages=True)
    )
    assert_stored_as_if_validated([item for item in items if isinstance(item, Event)])


def test_a_mark_that_did_not_come_through_ingest_is_not_believed():
    forged = wire.encoded(make_event(FILL, "A")).replace(b"2023-01-05", b"yesterday")
    arrivals = decode([Entry("facts:0", b"1-0", batch([forged]))])
    assert (arrivals.facts, len(arrivals.dead)) == ([], 1)


@pytest.mark.parametrize("subject", ["", " ", "a\tb", "a\0b", "x" * 257, "\ud800"])
def test_make_event_still_refuses_a_bad_subject(subject):
    with pytest.raises(ValidationError):
        make_event(FILL, subject)


def test_make_event_trims_a_subject_and_a_copy_forgets_the_old_data():
    event = make_event(FILL, " A ")
    assert event.subject == "A"
    other = FILL.model_copy(update={"days_supply": 30})
    assert data_json(event.model_copy(update={"data": other})) == to_json(other)
