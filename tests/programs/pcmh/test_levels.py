"""The path to the next level, against brute force and against really closing the gaps."""

import random
from itertools import product

import pytest

from caretally_core.catalog.programs import load_program
from caretally_core.engine.scratch import build_plan, live_facts, rate_all
from caretally_core.model.tally import Tally
from caretally_core.reference.loading import load_reference
from tests.programs.pcmh.world import ANY_SIZE, PROGRAM, World, day

TODAY = "2020-11-20"
MEASURES = ("optimal_diabetes_care", "blood_pressure_control", "colorectal_screening", "follow_up_mental_ed")


def base_world():
    world = World(**ANY_SIZE)
    world.contender("A", 1000)
    return (
        world.benchmark(MEASURES[0], 90, 70, 50, 30)
        .benchmark(MEASURES[1], 90, 70, 50, 30)
        .benchmark("behavioral_follow_up", 90, 70, 50, 30)
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "ranges", [((4, 16), (1, 3), (0, 9)), ((0, 1), (2, 3), (0, 2))], ids=["near the minimum", "far under it"]
)
def test_no_fewer_gaps_pay_more(seed, ranges):
    chance, world = random.Random(seed), base_world().base("A", 500)
    program = load_program(PROGRAM, 2020, world.settings)
    plan = build_plan([fact for fact in live_facts(world.events()) if not fact.subject], load_reference)
    held = world.score(TODAY).tallies["A"]
    counts = {measure: [chance.randint(*each) for each in ranges] for measure in MEASURES}

    def rating(closed):
        tally = Tally()
        for cell in held.cells():
            tally.add(*cell)
        for measure, (met, still_open, missed) in counts.items():
            gaps = closed.get(measure, 0)
            tally.add(measure, "", {"#met": met + gaps, "#open": still_open - gaps, "#missed": missed})
        return rate_all(program, {"A": tally}, plan, day(TODAY))["A"]

    now = rating({})
    choices = sorted(product(*(range(still_open + 1) for _, still_open, _ in counts.values())), key=sum)
    paying = (
        gaps for gaps in choices if rating(dict(zip(MEASURES, gaps, strict=True))).payment > now.payment
    )
    fewest = next(map(sum, paying), None)
    assert next((sum(level.gaps.values()) for level in now.next_levels if level.worth), None) == fewest
    for level in now.next_levels:
        assert rating(level.gaps).payment == now.payment + level.worth


def test_closing_the_gaps_brings_the_promised_payment():
    world = base_world()
    patients = [world.member("A1").diagnosed("I10") for _ in range(10)]
    for member in patients[:2]:
        member.blood_pressure("2020-05-01", 120, 70)
    before = world.rating(as_of=TODAY)
    level = before.next_levels[0]
    # 5 of 20 points now; tier 4 makes it 62.5%, and tier 3, at five of ten members, 73.75%.
    assert (before.payment, level.goal, level.gaps) == (0, "An Outcome Incentive Award", {MEASURES[1]: 3})
    assert "Participation Incentive" in level.note
    for member in patients[2:4]:
        member.blood_pressure(TODAY, 120, 70)
    assert world.rating(as_of=TODAY).payment == 0
    patients[4].blood_pressure(TODAY, 120, 70)
    after = world.rating(as_of=TODAY)
    assert after.payment == level.worth > 0
    assert "1 lost result would lower the tier" in after.margin
    assert world.rating().next_levels == ()
