"""A program that has rated before must answer as a new one does."""

from datetime import date
from decimal import Decimal
from random import Random

from caretally_contracts import Practice, to_json
from caretally_core.model.plan import Plan
from caretally_core.model.program import ROSTER
from caretally_core.model.record import Record
from caretally_core.model.tally import Tally
from caretally_core.reference.loading import load_reference
from tests.programs.maqip.situations import program

CELLS = (
    *((name, "") for name in ("breast_screening", "eye_exam", "readmissions", "persistency")),
    *(("adherence_diabetes", months) for months in ("7", "12")),
    *(("chart_response", kind) for kind in ("", "government_audit")),
)
TOTALS = ("#met", "#met", "#met", "#open", "#missed", "#pending", "#excluded")


def test_small_changes_are_rated_as_from_scratch():
    random, used, reference = Random(1), program(), load_reference(())
    tallies = {"OAK": Tally(), "ELM": Tally()}
    for turn in range(200):
        provider_id = random.choice(list(tallies))
        tally = tallies[provider_id]
        tally.add(ROSTER, "", {"#counted": 1})
        tally.add(*random.choice(CELLS), {random.choice(TOTALS): 1})
        if random.random() < 0.3:
            lacking = tally.counts("readmissions").denominator - tally.amount("readmissions", "with_expected")
            tally.add("readmissions", "", {"expected": Decimal("0.1"), "with_expected": int(lacking)})
        practice = Practice(
            practice_id=provider_id, name="A", participated_2022=True, emr_access=random.random() < 0.3
        )
        plan = Plan([Record("practice-listed|plan|A", practice)], reference)
        asked = {provider_id: tally}, plan, date(2023, 1 + turn // 20, 1)
        new = type(used)(used.year, used.rules, used.library)
        assert list(map(to_json, used.rate(*asked))) == list(map(to_json, new.rate(*asked)))
