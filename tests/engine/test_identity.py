from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretally_contracts import Enrollment, IdentityLink, Patient, Result, make_event
from caretally_core.engine.identity import gather
from caretally_core.engine.scratch import live_facts

BORN, OTHER = date(1950, 3, 14), date(1948, 1, 1)


def enrolled(member="A1", born=BORN):
    return [make_event(Enrollment(start=date(2023, 1, 1), birth_date=born), member)]


def record(number="R7", born=BORN, authority="OAK"):
    facts = Patient(birth_date=born), Result(record_id=number, start=date(2023, 6, 10))
    return [make_event(fact, number, source="ehr", authority=authority) for fact in facts]


def link(number, target, basis="message", authority="OAK", target_authority=None, source="ehr", sequence=1):
    fact = IdentityLink(same_as=target, same_as_authority=target_authority, basis=basis)
    return [make_event(fact, number, source=source, authority=authority, sequence=sequence)]


def merge(former, survivor):
    return link(former, survivor, "merge", target_authority="OAK")


def placed(events, **options):
    """Whom each record number's result counts for, or is withheld from."""
    facts, found = live_facts(events), []
    for member in sorted({fact.subject for fact in facts} | {f.same_as for f in facts if f.same_as}):
        records, withheld = gather(member, facts, **options)
        found += [(r.data.record_id, member) for r in records if isinstance(r.data, Result)]
        found += [(fact.subject, f"not {member}") for fact in withheld if fact.kind == Result.KIND]
    assert len(dict(found)) == len(found), "a fact was placed twice"
    return dict(found)


SITUATIONS = {
    "an unknown record waits under its own number": (record(), {"R7": "R7"}),
    "a member id in a message links it": (record() + link("R7", "A1"), {"R7": "A1"}),
    "a subscriber's id does not take in a dependent": (
        record(born=OTHER) + link("R7", "A1"),
        {"R7": "not A1"},
    ),
    "a crosswalk holds whatever the birth date": (
        record(born=OTHER) + link("R7", "A1", "crosswalk"),
        {"R7": "A1"},
    ),
    "a crosswalk for any feed beats a message": (
        record() + enrolled("A2") + link("R7", "A2") + link("R7", "A1", "crosswalk", authority=None),
        {"R7": "A1"},
    ),
    "a crosswalk for another hospital does not apply": (
        record() + link("R7", "A1", "crosswalk", authority="ELM"),
        {"R7": "R7"},
    ),
    "a record number that spells a member id": (record("A1"), {"A1": "A1"}),
    "the same with another birth date": (record("A1", OTHER), {"A1": "not A1"}),
    "another insurer's number does not lead it away": (record("A1") + link("A1", "Z9"), {"A1": "A1"}),
    "nor does the subscriber's": (record("A1") + enrolled("A2", OTHER) + link("A1", "A2"), {"A1": "A1"}),
    "but a member id that fits does": (record("A1") + enrolled("A2") + link("A1", "A2"), {"A1": "A2"}),
    "of two feeds' links, the one to a member holds": (
        record() + link("R7", "A1") + link("R7", "Z9", source="lab", sequence=2),
        {"R7": "A1"},
    ),
    "a merged record follows the survivor, placeholder birth date and all": (
        record() + record("R6", OTHER) + merge("R6", "R7") + link("R7", "A1"),
        {"R6": "A1", "R7": "A1"},
    ),
    "a survivor inherits the link": (
        record() + record("R6") + merge("R6", "R7") + link("R6", "A1"),
        {"R6": "A1", "R7": "A1"},
    ),
    "or the crosswalk row": (
        record() + record("R6") + merge("R6", "R7") + link("R6", "A1", "crosswalk", authority=None),
        {"R6": "A1", "R7": "A1"},
    ),
    "or the member id that the old number spelled": (
        record() + record("A1") + merge("A1", "R7"),
        {"A1": "A1", "R7": "A1"},
    ),
    "but not where two absorbed records disagree": (
        record() + merge("R5", "R7") + merge("R6", "R7") + link("R5", "A1") + link("R6", "A2"),
        {"R7": "R7"},
    ),
    "links in a circle settle nothing": (record() + merge("R6", "R7") + merge("R7", "R6"), {"R7": "not R7"}),
}


@pytest.mark.parametrize(("events", "expected"), SITUATIONS.values(), ids=SITUATIONS)
def test_whose_record_it_is(events, expected):
    assert placed(enrolled() + events) == placed(events[::-1] + enrolled()) == expected


def test_an_ehrs_coverage_counts_only_where_the_plan_sends_none():
    believed = [make_event(Enrollment(start=date(2010, 1, 1)), "A1", source="ehr", authority="OAK")]
    for events, year in ((believed, 2010), (believed + enrolled(), 2023)):
        assert [record.data.start.year for record in gather("A1", live_facts(events)).records] == [year]


def test_links_can_be_required():
    assert placed(enrolled() + record("A1"), require_links=True) == {"A1": "not A1"}
    assert placed(enrolled() + record("A1") + link("A1", "A1"), require_links=True) == {"A1": "A1"}


IDS, AUTHORITIES = st.sampled_from(["A1", "A2", "R6", "R7"]), st.sampled_from([None, "OAK"])
LINKS = st.builds(
    link, IDS, IDS, st.sampled_from(["message", "merge", "crosswalk"]), AUTHORITIES, AUTHORITIES
)


@given(st.lists(LINKS, max_size=6), st.randoms(), st.booleans())
def test_every_record_is_placed_once_in_any_order(links, random, require_links):
    events = enrolled() + enrolled("A2", OTHER) + record("A1") + record("R6", OTHER) + record()
    events += [event for one in links for event in one]
    expected = placed(events, require_links=require_links)
    random.shuffle(events)
    assert placed(events, require_links=require_links) == expected
    assert set(expected) == {"A1", "R6", "R7"}
