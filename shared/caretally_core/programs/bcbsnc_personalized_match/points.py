"""Ranks, designations and points: the arithmetic that ratings and what-ifs share."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from itertools import groupby
from typing import Literal, TypeVar

from caretally_core.programs.bcbsnc_personalized_match.efficiency import CostRating
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules

K = TypeVar("K")
Designation = Literal["true_high_performing", "supplemental_high_performing", "not_designated"]


def percentile_ranks(
    values: Mapping[K, Fraction | float], peers: Callable[[K], Hashable]
) -> dict[K, Fraction]:
    """The share of the other peers with a lower value. A tie counts half; a lone entry gets a half."""
    by_peers: dict[Hashable, list[K]] = defaultdict(list)
    for key in values:
        by_peers[peers(key)].append(key)
    ranks = {}
    for keys in by_peers.values():
        others, below = len(keys) - 1, 0
        # Floats sort quickly; the exact value decides between those that they cannot tell apart.
        keys.sort(key=lambda key: (float(values[key]), values[key]))
        for _, run in groupby(keys, key=values.__getitem__):
            tied = list(run)
            rank = Fraction(2 * below + len(tied) - 1, 2 * others) if others else Fraction(1, 2)
            ranks.update(dict.fromkeys(tied, rank))
            below += len(tied)
    return ranks


def meets_quality(rules: MatchRules, *percentiles: Fraction | None) -> bool:
    bound = Fraction(rules.quality.group_percentile) / 100
    return any(percentile is not None and percentile >= bound for percentile in percentiles)


def designation(quality_met: bool, cost: CostRating, has_majority_npi: bool) -> Designation:
    if not (quality_met and has_majority_npi) or cost == "higher_than_expected":
        return "not_designated"
    return "supplemental_high_performing" if cost == "insufficient" else "true_high_performing"


def bonus_points(earned: Designation, rules: MatchRules) -> Fraction:
    return Fraction(0 if earned == "not_designated" else getattr(rules.bonus, earned))


def cost_points(rating: CostRating, cheaper_than: Fraction) -> Fraction:
    """`cheaper_than` is the share of peers with a higher index. It matters in the middle tier only."""
    return cheaper_than if rating == "same_as_expected" else Fraction(rating == "lower_than_expected")
