"""Each specialist's Appropriate Practice Score, against the median of the specialty."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from caretally_core.model.plan import Plan
from caretally_core.programs.bcbsnc_personalized_match.inputs import MeasureDetail, PracticeScore
from caretally_core.programs.bcbsnc_personalized_match.network import Specialist
from caretally_core.programs.bcbsnc_personalized_match.points import percentile_ranks
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules, spoken
from caretally_core.programs.common.rates import plural


class Quality(NamedTuple):
    aps: Decimal
    median: Decimal
    ratio: Fraction
    percentile: Fraction


class QualityTable(NamedTuple):
    """Everything is by NPI and specialty."""

    scored: dict[tuple[str, str], Quality]
    why_not: dict[tuple[str, str], str]
    details: dict[tuple[str, str], list[MeasureDetail]]


def _shortfall(score: PracticeScore, details: Sequence[MeasureDetail], rules: MatchRules) -> str:
    """With neither a count nor detail rows, the vendor is trusted to have applied its own rule."""
    needed, members, count = (
        rules.quality.minimum_measures,
        rules.quality.minimum_members,
        score.measure_count,
    )
    if count is None and details:
        count = sum(detail.denominator >= members for detail in details)
    if count is None or count >= needed:
        return ""
    return f"The APS rests on {plural(count, 'measure')} with {members} or more members; {needed} are needed."


def quality_table(
    plan: Plan, network: Mapping[str, Specialist], year: int, rules: MatchRules
) -> QualityTable:
    given = {(r.npi, rules.domain(r.domain)): r for r in plan.inputs(PracticeScore) if r.year == year}
    rows: dict[tuple[str, str], list[MeasureDetail]] = defaultdict(list)
    for row in plan.inputs(MeasureDetail):
        if row.year == year:
            rows[row.npi, rules.domain(row.domain)].append(row)

    table = QualityTable({}, {}, {})
    valid: dict[str, dict[str, Decimal]] = defaultdict(dict)
    for npi, specialist in network.items():
        for specialty in {group.specialty for group in specialist.groups if specialist.is_peer}:
            key, domain = (npi, specialty), rules.domain_of.get(specialty, "")
            table.details[key] = rows.get((npi, domain), [])
            if not domain:
                table.why_not[key] = f"{spoken(specialty)} is not a profiled specialty."
            elif (score := given.get((npi, domain))) is None:
                table.why_not[key] = (
                    f"{PracticeScore.TABLE} has no {year} APS in the {spoken(domain)} domain."
                )
            elif shortfall := _shortfall(score, table.details[key], rules):
                table.why_not[key] = shortfall
            else:
                valid[specialty][npi] = score.aps

    for specialty, scores in valid.items():
        middle = median(scores.values())
        if not middle:
            table.why_not.update({(npi, specialty): "The specialty's median APS is 0." for npi in scores})
            continue
        ratios = {npi: Fraction(aps) / Fraction(middle) for npi, aps in scores.items()}
        for npi, rank in percentile_ranks(ratios, lambda _: None).items():
            table.scored[npi, specialty] = Quality(scores[npi], middle, ratios[npi], rank)
    return table
