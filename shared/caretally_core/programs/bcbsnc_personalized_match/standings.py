"""Where every group and specialist stands among its peers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from caretally_core.model.tally import Tally, Total
from caretally_core.programs.bcbsnc_personalized_match import points
from caretally_core.programs.bcbsnc_personalized_match.efficiency import (
    NO_EPISODES,
    Cell,
    Efficiency,
    efficiencies,
)
from caretally_core.programs.bcbsnc_personalized_match.members import CLAIMS, split_stratum
from caretally_core.programs.bcbsnc_personalized_match.network import Group, Specialist
from caretally_core.programs.bcbsnc_personalized_match.quality import Quality, QualityTable
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules
from caretally_core.programs.common.memo import Memo
from caretally_core.programs.common.rates import plural

_NONE = Fraction(0)


class Volume(NamedTuple):
    allowed: Total = 0
    claims: int = 0
    recent_claims: int = 0


@dataclass(slots=True)
class GroupStanding:
    group: Group
    efficiency: Efficiency
    name: str = ""
    email: str | None = None
    rolled_up: list[tuple[str, Fraction, int]] = field(default_factory=list)
    """Each specialist's NPI, quality ratio and claims."""
    has_majority_npi: bool = False
    ratio: Fraction | None = None
    national: Fraction | None = None
    state: Fraction | None = None
    meets_quality: bool = False
    designation: points.Designation = "not_designated"


class Affiliation(NamedTuple):
    """A specialist within one group."""

    group: GroupStanding
    volume: Volume
    quality: Quality | None
    efficiency: Efficiency
    cost_points: Fraction
    reasons: tuple[str, ...]
    """Why it is not scored."""
    composite: Fraction | None
    digital: Fraction


def _read(
    specialist: Specialist, tally: Tally
) -> tuple[dict[str, Volume], dict[tuple[str, str], list[Cell]]]:
    """Claims by tax id, and episodes by specialty and state."""
    volumes, cells = {}, defaultdict(list)
    for measure, stratum, sums in tally.cells():
        if measure == CLAIMS:
            counts = int(sums.get("claims", 0)), int(sums.get("recent_claims", 0))
            volumes[stratum] = Volume(sums.get("allowed", 0), *counts)
        elif stratum and specialist.is_peer:
            group, episode_type, case_mix = split_stratum(stratum)
            totals = int(sums.get("#counted", 0)), sums.get("cost", 0), sums.get("cost_squared", 0)
            cells[group.specialty, group.state].append(
                Cell(specialist.npi, group, episode_type, case_mix, *totals)
            )
    return volumes, cells


def _market_costs(
    cells: Sequence[Cell], rules: MatchRules
) -> tuple[dict[tuple[str, Group], tuple[Efficiency, Fraction]], dict[Group, Efficiency]]:
    """In one specialty and state: specialists' efficiency and the share who cost more, and groups'."""
    own, shared = efficiencies(cells, rules.cost)
    indexes = {key: -each.ratio for key, each in own.items() if each.ratio is not None}
    cheaper_than = points.percentile_ranks(indexes, lambda _: "all")
    return {key: (each, cheaper_than.get(key, _NONE)) for key, each in own.items()}, shared


def _mean_ratio(rolled_up: Sequence[tuple[str, Fraction, int]]) -> Fraction:
    weighted = sum((ratio * claims for _, ratio, claims in rolled_up), _NONE)
    return weighted / sum(claims for _, _, claims in rolled_up)


def _group_ranks(ratios: Mapping[Group, Fraction]) -> tuple[dict[Group, Fraction], dict[Group, Fraction]]:
    """Nationally, and in the state."""
    return (
        points.percentile_ranks(ratios, lambda group: group.specialty),
        points.percentile_ranks(ratios, lambda group: (group.specialty, group.state)),
    )


class Standings:
    def __init__(
        self,
        tallies: Mapping[str, Tally],
        network: Mapping[str, Specialist],
        quality: QualityTable,
        rules: MatchRules,
        memo: Memo,
    ) -> None:
        """The tallies are the memo's copies."""
        self._quality, self._rules, self._memo = quality, rules, memo
        self.volumes: dict[str, dict[str, Volume]] = defaultdict(dict)
        """By NPI and tax id."""
        markets: dict[tuple[str, str], list[Cell]] = defaultdict(list)
        for npi in sorted(network.keys() & tallies.keys()):
            tally = tallies[npi]
            self.volumes[npi], cells = memo.result(("read", npi), tally, _read, network[npi], tally)
            for market, own in cells.items():
                markets[market] += own
        self._costs: dict[tuple[str, Group], tuple[Efficiency, Fraction]] = {}
        group_efficiency: dict[Group, Efficiency] = {}
        for market, alike in markets.items():
            of_specialists, of_groups = memo.result(("costs", market), alike, _market_costs, alike, rules)
            self._costs |= of_specialists
            group_efficiency |= of_groups

        self.groups: dict[Group, GroupStanding] = {}
        for specialist in network.values():
            for group in specialist.groups:
                if group not in self.groups:
                    self.groups[group] = GroupStanding(group, group_efficiency.get(group, NO_EPISODES))
                self._join(specialist, self.groups[group])
        self._designate()
        self.groups = {group: memo.same(("standing", group), each) for group, each in self.groups.items()}

    def grounds(self, specialist: Specialist) -> object:
        """All that the specialist's affiliations take from other tallies than their own."""
        return [(self.groups[group], self._costs.get((specialist.npi, group))) for group in specialist.groups]

    def _join(self, specialist: Specialist, standing: GroupStanding) -> None:
        group, volumes = standing.group, self.volumes[specialist.npi]
        for contracted, contract in specialist.contracts:
            if contracted == group:
                standing.name = standing.name or contract.group_name
                standing.email = standing.email or contract.group_email
        claims = volumes[group.tin].recent_claims if group.tin in volumes else 0
        if specialist.is_peer and 2 * claims > sum(volume.recent_claims for volume in volumes.values()):
            standing.has_majority_npi = True
        quality = self._quality.scored.get((specialist.npi, group.specialty))
        if quality and claims >= self._rules.quality.minimum_claims:
            standing.rolled_up.append((specialist.npi, quality.ratio, claims))

    def _designate(self) -> None:
        ratios = {
            group: self._memo.result(("ratio", group), each.rolled_up, _mean_ratio, each.rolled_up)
            for group, each in self.groups.items()
            if each.rolled_up
        }
        national, state = self._memo.result("group ranks", ratios, _group_ranks, ratios)
        for group, ratio in ratios.items():
            standing = self.groups[group]
            standing.ratio, standing.national, standing.state = ratio, national[group], state[group]
            standing.meets_quality = points.meets_quality(self._rules, national[group], state[group])
            standing.designation = points.designation(
                standing.meets_quality, standing.efficiency.rating, standing.has_majority_npi
            )

    def affiliations(self, specialist: Specialist) -> list[Affiliation]:
        """The primary one comes first: most allowed dollars, then most claims, then most episodes."""
        found = [self._affiliation(specialist, group) for group in sorted(specialist.groups)]
        found.sort(
            key=lambda each: (
                each.volume.allowed,
                each.volume.claims,
                not each.reasons,
                each.efficiency.episodes,
            ),
            reverse=True,
        )
        return found

    def _affiliation(self, specialist: Specialist, group: Group) -> Affiliation:
        rules, npi, standing = self._rules, specialist.npi, self.groups[group]
        quality = self._quality.scored.get((npi, group.specialty))
        reasons = exclusions(specialist)
        if why_not := self._quality.why_not.get((npi, group.specialty)):
            reasons.append(why_not)
        claims, needed = sum(v.claims for v in self.volumes[npi].values()), rules.quality.minimum_claims
        if claims < needed:
            reasons.append(f"{plural(claims, 'claim')} in the measurement period; {needed} are needed.")
        efficiency, cheaper_than = self._costs.get((npi, group), (NO_EPISODES, _NONE))
        for_cost = points.cost_points(efficiency.rating, cheaper_than)
        composite, digital = None, Fraction(rules.unscored_score)
        if quality and not reasons:
            composite = quality.percentile + for_cost
            digital = composite + points.bonus_points(standing.designation, rules)
        volume = self.volumes[npi].get(group.tin, Volume())
        return Affiliation(
            standing, volume, quality, efficiency, for_cost, tuple(reasons), composite, digital
        )


def exclusions(specialist: Specialist, active_on: date | None = None) -> list[str]:
    reasons = []
    if specialist.anti_steerage:
        reasons.append("An anti-steerage contract keeps this specialist out of performance sorting.")
    if not specialist.in_compliance:
        reasons.append("Not in compliance with the participation agreement.")
    if active_on and not specialist.groups:
        reasons.append(f"No Medicare contract was active on {active_on}.")
    return reasons
