"""The searches, against trying every combination and scoring it as typed-in figures."""

from decimal import Decimal
from itertools import product
from random import Random

import pytest

from tests.programs.maqip.situations import rate, score

STAR_MEASURES = (
    "breast_screening",
    "blood_sugar_control",
    "adherence_cholesterol",
    "ed_follow_up",
    "patient_engagement",
)
MEMBERS = 100


def small_practice(random, most_open):
    counts = {}
    for name in (*random.sample(STAR_MEASURES, 3), "persistency", "chart_response"):
        waits = name in ("chart_response", "ed_follow_up", "patient_engagement")
        met = random.choice((0, 1, 2)) if waits and random.random() < 0.4 else random.randint(2, 12)
        counts[name] = {"met": met, "missed": random.randint(0, min(met, 2))}
        counts[name]["pending" if waits else "open"] = random.randint(0, most_open)
    return counts


def scores_after(counts, audit_failed=False, closed=None, lost=None):
    measures = {}
    for name, totals in counts.items():
        more = (closed or {}).get(name, 0)
        met = totals["met"] + more - (lost or {}).get(name, 0)
        denominator = totals["met"] + totals["missed"] + totals.get("open", more)
        measures[name] = {
            "numerator": denominator - met if name == "readmissions" else met,
            "denominator": denominator,
        }
    scores = score(measures=measures, audit_failed=audit_failed, attributed_members=MEMBERS)
    return scores["contract_stars"] or 0, scores["risk_tier"], Decimal(scores["payment"])


@pytest.mark.parametrize("seed", range(40))
def test_no_smaller_set_of_gaps_reaches_a_next_level(seed):
    counts, audit_failed = small_practice(Random(seed), most_open=3), seed % 4 == 0
    tallied = dict(counts)
    if audit_failed:
        counts["chart_response"]["missed"] += 1
        tallied["chart_response/government_audit"] = tallied.pop("chart_response")
    levels = rate(tallied).next_levels
    stars, tier, payment = scores_after(counts, audit_failed)
    choices = product(*(range(totals.get("open", totals.get("pending")) + 1) for totals in counts.values()))
    tried = [(sum(n), scores_after(counts, audit_failed, dict(zip(counts, n, strict=True)))) for n in choices]
    offered = [(sum(level.gaps.values()), scores_after(counts, audit_failed, level.gaps)) for level in levels]

    for better in (lambda s: s[0] > stars, lambda s: s[1] < tier, lambda s: s[2] > payment):
        fewest = min((gaps for gaps, scores in tried if better(scores)), default=None)
        assert min((gaps for gaps, scores in offered if better(scores)), default=None) == fewest
    assert [level.worth for level in levels] == [scores[2] - payment for _, scores in offered]


@pytest.mark.parametrize("seed", range(25))
def test_no_smaller_loss_lowers_the_payment(seed):
    random = Random(seed)
    names = (*random.sample(STAR_MEASURES[:3], 2), "readmissions", "persistency", "chart_response")
    counts = {name: {"met": random.randint(25, 50), "missed": random.randint(0, 4)} for name in names}
    payment = scores_after(counts)[2]
    said = int(rate(counts).margin.split()[5])

    def falls_with(total):
        splits = (n for n in product(range(total + 1), repeat=len(names)) if sum(n) == total)
        return any(scores_after(counts, lost=dict(zip(names, n, strict=True)))[2] < payment for n in splits)

    assert falls_with(said)
    assert not falls_with(said - 1)


def test_cut_points_show_the_distance_to_each_star():
    result = rate({"breast_screening": {"met": 130, "open": 22, "missed": 48}}).measures["breast_screening"]
    # 69.5% of 200 is 139; 76.5% is 153, one more than can be reached; 61.5% is 123.
    assert [(cut.rate, cut.gaps) for cut in result.cut_points] == [
        (0.43, 0),
        (0.62, 0),
        (0.7, 9),
        (0.77, None),
    ]
    assert (result.level, result.margin) == ("3 stars", 7)


def test_a_level_that_pays_only_with_another_is_offered_with_it():
    counts = {"eye_exam": {"met": 60, "open": 40}, "persistency": {"met": 70, "open": 30}}
    first, *others = rate(counts | {"breast_screening": {"met": 62, "missed": 38}}).next_levels
    # From 2.5 stars in tier 4: 3.0 stars need 1 eye exam and then tier 2; 3.5 need 11, and only tier 3.
    assert (first.goal, first.gaps) == ("3.0 stars and Tier 2", {"eye_exam": 1, "persistency": 10})
    assert first.worth == 25 * MEMBERS and "own judgment" in first.note
    assert [(level.goal, level.worth) for level in others] == [("3.0 stars", 0), ("Tier 3", 0)]
