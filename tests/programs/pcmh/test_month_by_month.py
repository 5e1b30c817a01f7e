"""A year's months are attributed together. Each must go where the roster put the member at the time."""

from collections import Counter
from datetime import date
from random import Random

import pytest

from caretally_core.model.program import ROSTER
from caretally_core.programs.carefirst_pcmh.ledger import ACCOUNT
from tests.programs.pcmh.world import World
from tests.support.members import day


@pytest.mark.parametrize("seed", range(3))
def test_member_months_are_the_sum_of_each_months_roster(seed):
    random, world = Random(seed), World().panel("A").panel("B").pcp("outsider", "C")
    world.pcp("mover", "A", end="2020-04-15").pcp("mover", "B", start="2020-06-01")
    for _ in range(15):
        member = world.member(born=random.choice(["1970-01-01", "2002-05-01", "2002-05-02"]))
        for _ in range(random.randrange(5)):
            member.sees(
                random.choice(["A1", "A2", "B1", "mover", "outsider"]),
                day("2017-10-01", random.randrange(1150)),
            )
    rostered = Counter(
        (member, outcome.provider_id)
        for month in range(1, 13)
        for member, outcomes in world.score(date(2020, month, 1)).outcomes.items()
        for outcome in outcomes
        if outcome.measure == ROSTER
    )
    accounted = {
        (member, outcome.provider_id): outcome.amounts["medical_months"]
        for member, outcomes in world.score().outcomes.items()
        for outcome in outcomes
        if (outcome.measure, outcome.key) == (ACCOUNT, "2020")
    }
    assert accounted == rostered
    assert len(accounted) > len(world.members)
