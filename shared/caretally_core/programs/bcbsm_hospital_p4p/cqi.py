"""Collaborative Quality Initiatives."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from caretally_core.programs.bcbsm_hospital_p4p.component import Part, out_of
from caretally_core.programs.bcbsm_hospital_p4p.inputs import CqiResult
from caretally_core.programs.bcbsm_hospital_p4p.rules import CqiRules, HospitalRules
from caretally_core.programs.common.rates import share

_SECTION = "Individual CQI weights"


def scored_indexes(indexes: Sequence[Decimal], forfeits: int, rules: CqiRules) -> list[Decimal]:
    """A forfeited CQI keeps its place, as a zero, even where ten others score better."""
    forfeits = min(forfeits, rules.most_scored)
    return [*sorted(indexes, reverse=True)[: rules.most_scored - forfeits], *[Decimal(0)] * forfeits]


def cqi_points(indexes: Sequence[Decimal], forfeits: int, rules: HospitalRules) -> Fraction:
    scored = scored_indexes(indexes, forfeits, rules.cqi)
    return Fraction(sum(scored)) / len(scored) / 100 * Fraction(rules.points.cqi) if scored else Fraction(0)


def participation_bonus(count: int, rules: CqiRules) -> Decimal:
    reached = [fewest for fewest in rules.bonuses if count >= fewest]
    return rules.bonuses[max(reached)] if reached else Decimal(0)


def cqi_part(results: Sequence[CqiResult], rules: HospitalRules) -> tuple[Part, Decimal]:
    """The component, and the full-participation bonus that the hospital is in line for."""
    joined = [result for result in results if result.status == "participating"]
    absent = [result for result in results if result.status in ("declined", "dropped")]
    forfeited = [result.cqi for result in absent if result.cqi in rules.cqi.required]
    # ASPIRE is exempt for hospitals that are unable to join, not for those that join and leave.
    spoilers = [r.cqi for r in absent if r.status == "dropped" or r.cqi not in rules.cqi.bonus_exempt]
    indexes = [result.index_score or Decimal(0) for result in joined]

    part = Part(cqi_points(indexes, len(forfeited), rules))
    part.scores = {"cqi_points": share(part.points), "cqi_count": len(joined)}
    part.scores["full_participation"] = bool(joined) and not spoilers
    for result in joined:
        if result.index_score is None:
            part.notes.append(f"{result.cqi} has no index_score yet, and earns nothing until it has.")
        else:
            part.step(f"{result.cqi} index", str(result.index_score), "CQI scoring method")
    for name in forfeited:
        part.step(f"{name} index", "0", "Required CQIs", "Required and recruited, but not taking part")
    if scored := scored_indexes(indexes, len(forfeited), rules.cqi):
        working = f"({' + '.join(map(str, scored))}) / {len(scored)} x {rules.points.cqi}%"
        part.step("CQI points", out_of(part.points, rules.points.cqi), _SECTION, working)
    else:
        part.notes.append(f"{CqiResult.TABLE} has no CQI that this hospital takes part in.")
    if spoilers:
        part.step(
            "Participation bonus", "None", "Payment methodology", f"Not taking part in {', '.join(spoilers)}"
        )
    if unknown := [r.cqi for r in results if r.cqi not in (*rules.cqi.required, *rules.cqi.optional)]:
        part.notes.append(f"Not among the program's CQIs, and taken as optional: {', '.join(unknown)}.")
    return part, Decimal(0) if spoilers else participation_bonus(len(joined), rules.cqi)
