"""Observed against case-mix expected cost, with its confidence interval and rating."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import exp, sqrt
from statistics import NormalDist
from typing import Literal, NamedTuple

from caretally_core.model.tally import Total
from caretally_core.programs.bcbsnc_personalized_match.network import Group
from caretally_core.programs.bcbsnc_personalized_match.rules import CostRules

CostRating = Literal["lower_than_expected", "same_as_expected", "higher_than_expected", "insufficient"]

# Results are rounded, so that the last bits of a float cannot split a tie or cross a threshold.
PLACES = 9
# An interval of e**50 either way says nothing already; a wider one would overflow.
_WIDEST = 50


class Cell(NamedTuple):
    """One specialist's episodes of one case mix, within one group."""

    npi: str
    group: Group
    episode_type: str
    case_mix: str
    episodes: int
    cost: Total
    cost_squared: Total


@dataclass(slots=True)
class Spend:
    """Episodes of one type that have a benchmark."""

    episodes: int = 0
    observed: float = 0.0
    expected: float = 0.0
    variance: float = 0.0
    """Of the total that peers would spend on the same case mix."""

    @property
    def ratio(self) -> float:
        return self.observed / self.expected


class Efficiency(NamedTuple):
    episodes: int
    used: Mapping[str, Spend]
    """The episode types with enough episodes to be scored."""
    ratio: float | None
    """The blended efficiency index."""
    interval: tuple[float, float] | None
    rating: CostRating


NO_EPISODES = Efficiency(0, {}, None, None, "insufficient")


def cost_rating(lower: float, upper: float, rules: CostRules) -> CostRating:
    if upper <= rules.lower_at_or_below:
        return "lower_than_expected"
    return "higher_than_expected" if lower > rules.higher_above else "same_as_expected"


def blend(spends: Sequence[Spend]) -> float:
    """Each ratio, weighted by its share of the observed dollars."""
    total = sum(spend.observed for spend in spends)
    return sum(spend.ratio * spend.observed for spend in spends) / total if total else 0.0


def efficiency(by_type: Mapping[str, Spend], rules: CostRules) -> Efficiency:
    episodes = sum(spend.episodes for spend in by_type.values())
    used = {
        name: spend for name, spend in sorted(by_type.items()) if spend.episodes >= rules.minimum_episodes
    }
    if not used:
        return NO_EPISODES._replace(episodes=episodes)
    index, spread = blend(list(used.values())), 0.0
    if index:
        total = sum(spend.observed for spend in used.values())
        # The delta method: one more dollar moves a ratio and its weight, together by (2R - blend) / total.
        variance = sum(((2 * s.ratio - index) / total * s.ratio) ** 2 * s.variance for s in used.values())
        spread = min(NormalDist().inv_cdf((1 + rules.confidence) / 2) * sqrt(variance) / index, _WIDEST)
    # Costs are skewed and cannot be negative, so the interval is symmetric on the log scale.
    lower, upper = round(index / exp(spread), PLACES), round(index * exp(spread), PLACES)
    return Efficiency(episodes, used, round(index, PLACES), (lower, upper), cost_rating(lower, upper, rules))


def _peers_of(cell: Cell) -> tuple[str, ...]:
    return cell.group.specialty, cell.group.state, cell.episode_type, cell.case_mix


def _benchmarks(cells: Iterable[Cell], rules: CostRules) -> dict[tuple[str, ...], tuple[float, float]]:
    """The mean and the variance of one episode's cost, by specialty, state and case mix."""
    peers: dict[tuple[str, ...], list[Cell]] = defaultdict(list)
    for cell in cells:
        peers[_peers_of(cell)].append(cell)
    benchmarks = {}
    for key, alike in peers.items():
        count, cost = sum(cell.episodes for cell in alike), sum(cell.cost for cell in alike)
        if cost and len({cell.npi for cell in alike}) >= rules.benchmark_specialists:
            scatter = count * sum(cell.cost_squared for cell in alike) - cost * cost
            benchmarks[key] = float(cost) / count, max(float(scatter), 0) / (count * (count - 1))
    return benchmarks


def efficiencies(
    cells: Sequence[Cell], rules: CostRules
) -> tuple[dict[tuple[str, Group], Efficiency], dict[Group, Efficiency]]:
    """Of each specialist within each group, and of each group."""
    benchmarks = _benchmarks(cells, rules)
    own: dict[tuple[str, Group], dict[str, Spend]] = defaultdict(lambda: defaultdict(Spend))
    shared: dict[Group, dict[str, Spend]] = defaultdict(lambda: defaultdict(Spend))
    for cell in cells:
        if benchmark := benchmarks.get(_peers_of(cell)):
            for spend in (
                own[cell.npi, cell.group][cell.episode_type],
                shared[cell.group][cell.episode_type],
            ):
                spend.episodes += cell.episodes
                spend.observed += float(cell.cost)
                spend.expected += cell.episodes * benchmark[0]
                spend.variance += cell.episodes * benchmark[1]
    return (
        {key: efficiency(spends, rules) for key, spends in own.items()},
        {key: efficiency(spends, rules) for key, spends in shared.items()},
    )
