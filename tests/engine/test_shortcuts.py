"""What is skipped or remembered for speed must not change an answer."""

from datetime import date
from random import Random

from caretally_contracts import Claim, make_event
from caretally_core.engine.amendments import reconciled
from caretally_core.engine.data_quality import data_problems
from caretally_core.engine.scratch import facts_by_subject
from caretally_core.model import indexing
from caretally_core.model.caching import cached_property
from tests.support.members import Member

NUMBERS = ("K1", "K2", "K3", "0123456789/K1/20230610", "0123456789/K2/20230701", "A1/Claim/K2")
UNRELATED_837 = make_event(Claim(claim_id="0123456789/Z9/20230101", start=date(2023, 1, 1)), "A1")


def made_up_claim(random, numbers):
    claim = Claim(
        claim_id=random.choice(numbers),
        frequency_code=random.choice((1, 1, 7, 8)),
        original_claim_id=random.choice((None, *numbers)),
        start=date(2023, 6, 10),
    )
    return make_event(claim, "A1", source=random.choice(("plan", "other")), sequence=random.randrange(5))


def standing_keys(events):
    return {fact.key for fact in reconciled(facts_by_subject(events)["A1"])}


def test_claims_from_tables_alone_are_reconciled_as_they_are_beside_an_837():
    random = Random(1)
    for _ in range(500):
        numbers = random.sample(NUMBERS, 3)
        events = [made_up_claim(random, numbers) for _ in range(random.randint(1, 4))]
        assert standing_keys([*events, UNRELATED_837]) == standing_keys(events) | standing_keys(
            [UNRELATED_837]
        )


def test_codes_are_found_again_after_they_are_forgotten(monkeypatch):
    monkeypatch.setattr(indexing, "REMEMBERED_CODES", 1)
    member = Member()
    for month, code in enumerate(("icd10cm:E119", "made-up:1", "icd10cm:E119", "made-up:2") * 2, 1):
        member.condition(date(2023, month, 1), code)
    found = member.history().find("diabetes")
    assert [(entry.day.month, entry.code) for entry in found] == [(n, "icd10cm:E119") for n in (1, 3, 5, 7)]


def test_a_finding_counts_every_record_and_cites_the_first_three():
    member = Member()
    for month in (5, 4, 3, 2, 1):
        member.fill(date(2023, month, 1), "no such drug")
    problems = {outcome.measure: outcome for outcome in data_problems(member.history(), [], [], [])}
    assert problems["unclassified_drug"].amounts == {"records": 5}
    assert [evidence.day.month for evidence in problems["unclassified_drug"].evidence] == [1, 2, 3]


def test_a_cached_property_is_computed_once_for_each_object():
    asked = []

    class Chart:
        @cached_property
        def nothing(self):
            asked.append(self)

    first, second = Chart(), Chart()
    assert [first.nothing, first.nothing, second.nothing] == [None] * 3
    assert asked == [first, second]
