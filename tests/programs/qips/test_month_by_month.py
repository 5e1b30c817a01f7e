"""Months are placed a run at a time. Each must go where the member was placed at the time."""

from datetime import date
from random import Random

import pytest

from caretally_core.programs.ibx_qips.membership import MEMBERSHIP
from tests.programs.qips.plans import Plan
from tests.support.members import day


def paid_in(plan, month, as_of):
    return {
        (member, outcome.provider_id, outcome.stratum)
        for member, outcomes in plan.score(as_of).outcomes.items()
        for outcome in outcomes
        if outcome.measure == MEMBERSHIP and outcome.amounts.keys() & {"every_month", f"month_{month}"}
    }


@pytest.mark.parametrize("seed", range(3))
def test_a_month_keeps_the_placement_that_it_had_at_its_end(seed):
    random, plan = Random(seed), Plan("A", "B")

    def some_day():
        return day("2019-06-01", random.randrange(940))

    for _ in range(15):
        start, end = sorted([some_day(), some_day()])
        member = plan.member(
            None, start=start, end=end, plan=random.choice(["HMO", "PPO"]), ma=random.random() < 0.5
        )
        member.enroll(some_day(), line_of_business="commercial", plan=random.choice(["HMO", "PPO"]))
        for _ in range(random.randrange(3)):
            member.chooses(random.choice("AB"), some_day())
        for _ in range(random.randrange(5)):
            member.sees(random.choice("AB"), some_day())
    for month in range(1, 12):
        at_the_time = paid_in(plan, month, day(date(2021, month + 1, 1), -1))
        assert at_the_time
        assert paid_in(plan, month, date(2022, 10, 31)) == at_the_time
