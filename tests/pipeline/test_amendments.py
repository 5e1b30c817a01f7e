"""Named situations: what replacements, voids, moves and the calendar must do to the counts."""

from datetime import date
from itertools import permutations

import pytest
from sqlalchemy import select, update

from caretally.tally import evaluating, scoping
from caretally_contracts import (
    Attribution,
    ChartRequest,
    Claim,
    ClaimLine,
    Practice,
    Provider,
    make_event,
    to_json,
)
from caretally_core.engine.evaluation import Scoring
from caretally_core.engine.scratch import live_facts
from caretally_core.runtime.streams import batch
from caretally_core.store import members, outcomes, problems, ratings, scope, tallies
from caretally_core.store.database import open_database
from caretally_core.store.tables.tally import DEAD_LETTER, OUTCOME, TALLY
from caretally_core.store.verification import verify
from tests.pipeline.strategies import BASE, NPIS
from tests.support.pipeline import Pipeline

MAQIP = Scoring("bcbsnc-maqip", 2023)
MAMMOGRAM, OFFICE_VISIT = "77067", "99213"


def claim(claim_id, code=MAMMOGRAM, *, member="A", version=1, frequency=1, amends=None, line=1):
    data = Claim(
        claim_id=claim_id,
        frequency_code=frequency,
        original_claim_id=amends,
        start=date(2023, 3, 1),
        lines=(ClaimLine(number=line, code=code),),
    )
    return make_event(data, member, sequence=version)


@pytest.fixture
def start(embedded):
    settings = embedded.settings.model_copy(update={"programs": (str(MAQIP),), "as_of": date(2023, 7, 1)})
    with open_database(settings) as database:

        def begin():
            pipeline = Pipeline(database, settings)
            pipeline.feed(BASE)
            pipeline.settle()
            return pipeline

        yield begin


def screened(pipeline):
    with pipeline.database.read() as connection:
        rows = outcomes.for_provider(connection, MAQIP, "OAK", measure="breast_screening")
        return "".join(row.member_id for row in rows if row.status == "met")


SITUATIONS = {
    "a void holds": ([claim("1"), claim("1", version=2, frequency=8)], ""),
    "a void of the same day holds": ([claim("1"), claim("1", frequency=8)], ""),
    "a void with no version holds": ([claim("1"), claim("1", version=None, frequency=8)], ""),
    "a void under its own id holds": ([claim("1"), claim("V", version=2, frequency=8, amends="1")], ""),
    "a claim billed again after its void counts": ([claim("1", frequency=8), claim("1", version=2)], "A"),
    "version 10 is later than version 9": ([claim("1", version=9), claim("1", OFFICE_VISIT, version=10)], ""),
    "a replacement drops a line": (
        [claim("1"), claim("2", OFFICE_VISIT, version=2, frequency=7, amends="1")],
        "",
    ),
    "a replacement moves the claim": ([claim("1"), claim("1", member="B", version=2, frequency=7)], "B"),
    "a chain of replacements leaves only the last": (
        [
            claim("1"),
            claim("2", version=2, frequency=7, amends="1"),
            claim("3", member="B", version=3, frequency=7, amends="2"),
        ],
        "B",
    ),
    "voiding the replacement voids the claim": (
        [
            claim("1"),
            claim("2", version=2, frequency=7, amends="1"),
            claim("3", version=3, frequency=8, amends="2"),
        ],
        "",
    ),
    "a void that cites the payer's number finds the original": (
        [claim("1"), claim("1", version=2, frequency=8, amends="PAYER-77")],
        "",
    ),
    "lines of one version in two files are joined": ([claim("1"), claim("1", OFFICE_VISIT, line=2)], "A"),
}


@pytest.mark.parametrize(("events", "expected"), SITUATIONS.values(), ids=SITUATIONS)
def test_amendments_in_every_order(start, events, expected):
    for order in permutations(events):
        pipeline = start()
        for event in order:
            pipeline.feed([event])
            pipeline.settle()
        assert screened(pipeline) == expected


def test_the_same_id_from_two_sources_is_two_facts():
    void = claim("1", version=2, frequency=8).model_copy(update={"source": "another feed"})
    assert len(live_facts([claim("1"), void])) == 1


def dirty(pipeline):
    with pipeline.database.read() as connection:
        return "".join(
            member.id for page in members.pages(connection) for member in page if member.urgency is not None
        )


def test_a_roster_change_dirties_only_the_members_it_touches_and_moves_their_outcomes(start):
    pipeline = start()
    pipeline.feed([claim("1", member="B"), make_event(Attribution(on=date(2023, 1, 5), npi=NPIS[1]), "B")])
    pipeline.settle()
    pipeline.feed(
        [make_event(Provider(npi=NPIS[1], practice_id="ELM", specialty="Family Medicine"), NPIS[1])]
    )
    assert dirty(pipeline) == "B"
    pipeline.settle()
    with pipeline.database.read() as connection:
        counts = {p: tally.counts("breast_screening") for p, tally in tallies.load(connection, MAQIP).items()}
    assert (counts["OAK"].met, counts["OAK"].denominator) == (0, 1)
    assert (counts["ELM"].met, counts["ELM"].denominator) == (1, 1)


def test_a_roster_row_changed_without_a_version_is_reported_until_one_settles_it(start):
    pipeline = start()

    def send(sequence=None, **columns):
        pipeline.feed(
            [make_event(Practice(practice_id="OAK", name="Oak", **columns), "OAK", sequence=sequence)]
        )
        with pipeline.database.read() as connection:
            return [(problem.name, problem.records) for problem in problems.totals(connection)]

    assert send(emr_access=True) == []
    assert send(emr_access=False) == [("conflicting_plan_rows", 1)]
    assert send("2023-06-01", emr_access=False) == []


def test_a_long_history_is_set_apart_and_holds_nobody_up(start, monkeypatch):
    pipeline = start()
    monkeypatch.setattr(evaluating, "LONGEST_ORDINARY_HISTORY", 3)
    pipeline.feed([claim("1"), claim("2"), claim("3", member="B")])
    pipeline.settle()
    pipeline.feed([claim("4")])
    assert pipeline.evaluator.step() == 0
    assert (screened(pipeline), dirty(pipeline)) == ("B", "A")
    assert pipeline.evaluator.step_long() == 1
    assert (screened(pipeline), dirty(pipeline)) == ("AB", "")


def test_a_repeat_dirties_nobody(start):
    pipeline = start()
    pipeline.feed(BASE)
    assert dirty(pipeline) == ""


def test_the_calendar_alone_makes_a_chart_late_and_earlier_months_are_kept(start):
    pipeline = start()
    pipeline.feed(
        [make_event(ChartRequest(request_id="Q", practice_id="OAK", requested_on=date(2023, 7, 5)), "Z")]
    )
    with pipeline.database.write() as connection:
        scope.revise(connection, scope.load(connection).model_copy(update={"follows_calendar": True}))

    def charts_on(day):
        assert scoping.tick(pipeline.database, pipeline.settings, day)
        pipeline.settle()
        with pipeline.database.read() as connection:
            return [
                row.status
                for row in outcomes.for_provider(connection, MAQIP, "OAK", measure="chart_response")
            ]

    assert charts_on(date(2023, 7, 4)) == []
    assert charts_on(date(2023, 7, 5)) == ["open"]
    assert charts_on(date(2023, 8, 4)) == ["open"]
    assert charts_on(date(2023, 8, 5)) == ["missed"]
    with pipeline.database.read() as connection:
        months = ratings.history(connection, MAQIP, "OAK")
    assert [(m.month, m.rating().measures["chart_response"].denominator) for m in months] == [
        ("2023-07", 0),
        ("2023-08", 1),
    ]


def test_what_cannot_be_processed_is_dead_lettered_and_blocks_nothing(start):
    pipeline = start()
    pipeline.feed_raw(b"\xff not JSON")
    pipeline.feed_raw(batch([b'{"type":"claim-coded"}', to_json(claim("1")), b"7"]))
    pipeline.settle()
    assert screened(pipeline) == "A"
    with pipeline.database.read() as connection:
        kept = set(connection.scalars(select(DEAD_LETTER.c.payload)))
    assert kept == {b"\xff not JSON", b'{"type":"claim-coded"}', b"7"}


def test_a_program_that_fails_on_one_member_is_reported_and_the_rest_count(start, monkeypatch):
    pipeline = start()
    with pipeline.database.read() as connection:
        program_type = type(scope.ContextCache().current(connection).programs[MAQIP])
    evaluate = program_type.evaluate
    monkeypatch.setattr(
        program_type, "evaluate", lambda self, m: 1 / 0 if m.member_id == "A" else evaluate(self, m)
    )
    pipeline.feed([claim("1"), claim("2", member="B")])
    pipeline.settle()
    assert screened(pipeline) == "B"
    with pipeline.database.read() as connection:
        assert [(p.name, p.members) for p in problems.totals(connection)] == [("evaluation_failed", 1)]


@pytest.mark.parametrize(
    "damage",
    [update(OUTCOME).values(status="met"), update(TALLY).values(totals=b"[]"), OUTCOME.delete()],
    ids=["an outcome", "a tally", "lost outcomes"],
)
def test_verify_finds_damage(start, damage):
    pipeline = start()
    with pipeline.database.write() as connection:
        assert verify(connection).differences == 0
        connection.execute(damage)
        assert verify(connection).differences > 0
