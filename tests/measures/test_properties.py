"""What holds for every measure, on made-up members of all kinds."""

from functools import cache
from random import Random

import pytest

from caretally_core.catalog.measures import InstalledMeasures
from tests.support.members import STAR_MEASURES, Member, day

SEEDS = range(120)
DRUGS = ("metformin 500 mg", "lisinopril 10 mg", "atorvastatin 40 mg", "simvastatin 10 mg")
CODES = (
    "77067",
    "82274",
    "3044F",
    "3046F",
    "3074F 3078F",
    "2023F",
    "1111F",
    "99496",
    "77080",
    "92928",
    "83036",
)


@cache
def measures():
    return [InstalledMeasures().bind(name) for name in STAR_MEASURES]


def evaluate(member, as_of):
    history = member.history(as_of)
    outcomes = [outcome for measure in measures() for outcome in measure(history, member.year)]
    return outcomes, history.clock.next_change


def made_up(seed):
    random = Random(seed)

    def some_day():
        return day("2022-09-01", random.randrange(520))

    member = Member(70, enrolled=False, death_date=some_day() if random.random() < 0.1 else None)
    if random.random() < 0.3:
        left = some_day()
        member.enroll("2020-01-01", left).enroll(day(left, random.choice((10, 60))))
    else:
        member.enroll("2020-01-01")
    for _ in range(6):
        member.visit(some_day(), random.choice(("E119 I10", "I509 J449 I10", "I2510", "S72001A")))
        member.claim(some_day(), random.choice(CODES))
    for _ in range(random.randrange(4)):
        admitted = some_day()
        discharged = day(admitted, random.randrange(20))
        member.stay(admitted, discharged, bill_type=random.choice(("111", "111", "211")))
        member.ehr_visit(admitted, "inpatient", end=random.choice((None, discharged))).ed_visit(some_day())
    for _ in range(2):
        member.hba1c(some_day(), random.choice((7, 10))).blood_pressure(
            some_day(), random.choice((120, 150)), 80
        )
    if random.random() < 0.5:
        for drug in random.sample(DRUGS, 2):
            member.fills(some_day(), drug, 6, every=random.choice((25, 45)))
    return member, some_day()


@pytest.mark.parametrize("seeds", [SEEDS[n::4] for n in range(4)], ids=str)
def test_outcomes_hold_until_the_clocks_next_change(seeds):
    for seed in seeds:
        member, as_of = made_up(seed)
        for _ in range(4):
            outcomes, next_change = evaluate(member, as_of)
            last_day = day(next_change, -1) if next_change else day(as_of, 900)
            assert evaluate(member, last_day)[0] == outcomes, (seed, as_of)
            as_of = day(last_day, 1)


def test_every_outcome_is_evidenced_and_every_gap_says_what_to_do():
    seen = set()
    for seed in SEEDS:
        member, as_of = made_up(seed)
        facts = {f"{fact.KIND}|{source}|{fact.fact_id(member.id)}" for fact, source in member.facts}
        outcomes, _ = evaluate(member, as_of)
        assert len({(outcome.measure, outcome.key) for outcome in outcomes}) == len(outcomes)
        for outcome in outcomes:
            seen.add(outcome.measure)
            assert outcome.evidence and {evidence.fact for evidence in outcome.evidence} <= facts, outcome
            assert all(evidence.day <= as_of for evidence in outcome.evidence if evidence.day), outcome
            assert outcome.status != "open" or (outcome.action and outcome.due >= as_of), outcome
    assert seen == set(STAR_MEASURES)


def test_nothing_is_open_once_every_window_has_closed():
    assert not [
        o for seed in SEEDS for o in evaluate(made_up(seed)[0], "2024-01-01")[0] if o.status == "open"
    ]


def test_a_second_feed_with_the_same_records_changes_no_result():
    def results(member):
        return [(o.measure, o.key, o.status, o.reason, o.due) for o in evaluate(member, "2024-01-01")[0]]

    for seed in SEEDS:
        member, _ = made_up(seed)
        before = results(member)
        member.facts += [(fact, "second-feed") for fact, _ in member.facts]
        assert results(member) == before, seed


@pytest.mark.parametrize("name", STAR_MEASURES)
def test_one_override_switches_the_enrollment_rule_off_and_a_misspelling_is_refused(name):
    assert not InstalledMeasures().bind(name, {"enrollment": {"required": False}}).rules.enrollment.required
    with pytest.raises(ValueError, match="enrolment"):
        InstalledMeasures().bind(name, {"enrolment": {"required": False}})
