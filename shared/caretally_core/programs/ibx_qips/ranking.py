"""Percentile ranks among peers of one specialty, within one line of business."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from caretally_core.programs.common.memo import Memo
from caretally_core.programs.common.rates import percent, plural, to_decimal
from caretally_core.programs.ibx_qips.inputs import RiskScore
from caretally_core.programs.ibx_qips.rules import LINES, AdherenceGate, Incentive, IncentiveId, Line
from caretally_core.programs.ibx_qips.standing import Standing

COMPLIANCE = "medication_compliance"


class Rank(NamedTuple):
    value: Fraction | None = None
    """As observed, in the incentive's unit."""
    adjusted: Fraction | None = None
    percentile: Fraction | None = None
    peers: int = 0
    """Ranked practices, this one included."""
    note: str = ""
    """Why it is not ranked, or else a caution."""


Ranks = dict[tuple[IncentiveId, Line], Rank]


def percentiles(merits: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """The share of the others that each one equals or beats, so that ties share the better rank."""
    # Floats sort quickly; the exact value decides between those that they cannot tell apart.
    keys = {name: (float(merit), merit) for name, merit in merits.items()}
    ordered, others = sorted(keys.values()), len(merits) - 1
    return {
        name: Fraction(bisect_right(ordered, key) - 1, others) if others else Fraction(1)
        for name, key in keys.items()
    }


def rank_all(standings: Iterable[Standing], minimum_peers: int, memo: Memo) -> dict[str, Ranks]:
    groups: dict[object, list[Standing]] = defaultdict(list)
    for standing in standings:
        if standing.tally and not standing.reasons:
            groups[standing.profile.specialty].append(standing)
    ranks: dict[str, Ranks] = {}
    for specialty, group in groups.items():
        own = memo.within(("ranks", specialty))
        ranks |= own.result("all", group, _rank_group, group, minimum_peers, own)
    return ranks


def _rank_group(group: Sequence[Standing], minimum_peers: int, memo: Memo) -> dict[str, Ranks]:
    ranks: dict[str, Ranks] = defaultdict(dict)
    panels = {
        line: [(each, n) for each in group if (n := each.members("member_months", line))] for line in LINES
    }
    for name, incentive in group[0].track.incentives.items():
        for line in incentive.pays:
            gate = COMPLIANCE if name == "pharmacy_cost" else name
            grounds = [
                (each.practice_id, months, each.totals.get((name, line)), each.totals.get((gate, line)))
                for each, months in panels[line]
            ]
            peers = [each for each, _ in panels[line]]
            found = memo.result((name, line), grounds, _rank, name, incentive, line, peers, minimum_peers)
            for practice_id, rank in found.items():
                ranks[practice_id][name, line] = rank
    return ranks


def _rank(
    name: IncentiveId, incentive: Incentive, line: Line, group: Sequence[Standing], minimum_peers: int
) -> dict[str, Rank]:
    gate = group[0].track.adherence_gate if group and name == "pharmacy_cost" else None
    barred = _below_gate(gate, line, group) if gate else {}
    ranks: dict[str, Rank] = {}
    entrants: dict[str, tuple[Fraction, Fraction, int]] = {}
    for standing in group:
        practice_id, tally = standing.practice_id, standing.tally
        value = _observed(name, incentive, line, standing)
        scored = int(tally.amount(name, "risk_scored", line)) if incentive.risk_adjusted else 1
        if standing.members("member_months", line) < 12 * (needed := incentive.minimum_panel.get(line, 0)):
            note = f"not ranked: the average panel is under {needed}"
        elif practice_id in barred:
            note = f"not ranked: {barred[practice_id]}"
        elif value is None:
            note = "not ranked: there is nothing to measure"
        elif not value and tally.amount(name, "unpriced", line):
            note = "not ranked: its claims carry no amounts"
        elif not scored:
            note = f"not ranked: {RiskScore.TABLE} has no DxCG score of the year for its members"
        else:
            risk = Fraction(tally.amount(name, "risk", line)) if incentive.risk_adjusted else Fraction(1)
            entrants[practice_id] = value, risk, scored
            unscored = tally.counts(name, line).counted - scored if incentive.risk_adjusted else 0
            note = (
                f"the mean risk leaves out {plural(unscored, 'member')} with no DxCG score"
                if unscored
                else ""
            )
        ranks[practice_id] = Rank(value, note=note)
    if len(entrants) < minimum_peers:
        refusal = f"not ranked: fewer than {minimum_peers} practices of its specialty qualify"
    elif not any(value for value, _, _ in entrants.values()):
        # A feed without prices or emergency visits would otherwise put everyone in the top tier.
        refusal = "not ranked: the figure is zero for every peer"
    else:
        peer_risk = sum(risk for _, risk, _ in entrants.values()) / Fraction(
            sum(n for *_, n in entrants.values())
        )
        adjusted = {each: value / (risk / n / peer_risk) for each, (value, risk, n) in entrants.items()}
        places = percentiles({each: v if incentive.higher_is_better else -v for each, v in adjusted.items()})
        return ranks | {
            each: ranks[each]._replace(adjusted=adjusted[each], percentile=place, peers=len(places))
            for each, place in places.items()
        }
    return ranks | {each: ranks[each]._replace(note=refusal) for each in entrants}


def _observed(name: IncentiveId, incentive: Incentive, line: Line, standing: Standing) -> Fraction | None:
    tally = standing.tally
    if name == "transition_of_care":
        rate = tally.counts(name, line).rate
        return None if rate is None else rate * incentive.per
    exposure = tally.amount(name, "exposure", line)
    return (
        Fraction(tally.amount(name, "total", line)) * incentive.per / Fraction(exposure) if exposure else None
    )


def _below_gate(gate: AdherenceGate, line: Line, group: Sequence[Standing]) -> dict[str, str]:
    """The practices that medication compliance keeps out of the pharmacy cost ranking, and why."""
    barred, rates = {}, {}
    for standing in group:
        counts = standing.tally.counts(COMPLIANCE, line)
        if counts.denominator < gate.minimum_regimens:
            barred[standing.practice_id] = (
                f"it has {plural(counts.denominator, 'medication regimen')} and needs {gate.minimum_regimens}"
            )
        else:
            rates[standing.practice_id] = Fraction(counts.met, counts.denominator)
    for practice_id, place in percentiles(rates).items():
        if place * 100 < gate.percentile:
            barred[practice_id] = (
                f"its medication compliance of {percent(rates[practice_id])} is at percentile "
                f"{to_decimal(place * 100)}, below {gate.percentile}"
            )
    return barred
