"""The program's tables, from stars and rates to dollars (sections 3.2, 4.4 and 5)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from caretally_core.model.rating import cents
from caretally_core.programs.bcbsnc_maqip.rules import MaqipRules
from caretally_core.programs.common.bands import points_for
from caretally_core.programs.common.rates import round_half_up


def weighted_sums(measure_stars: Mapping[str, int], rules: MaqipRules) -> tuple[Decimal, Decimal]:
    """Steps three and four: the sum of stars times weights, and the sum of weights."""
    measures = rules.star_measures
    pairs = [(stars, measures[name].weight) for name, stars in measure_stars.items()]
    return sum((stars * weight for stars, weight in pairs), Decimal(0)), sum(
        (w for _, w in pairs), Decimal(0)
    )


def weighted_stars(measure_stars: Mapping[str, int], rules: MaqipRules) -> Fraction | None:
    total, weights = weighted_sums(measure_stars, rules)
    return Fraction(total) / Fraction(weights) if weights else None


def contract_stars(weighted: Fraction | None, rules: MaqipRules) -> Fraction | None:
    return None if weighted is None else round_half_up(weighted, rules.stars.contract_step)


def chart_rate(observed: Fraction | None, emr_access: bool, rules: MaqipRules) -> Fraction:
    if emr_access:
        return max(Fraction(rules.charts.rate_with_emr_access), observed or Fraction(0))
    return Fraction(rules.charts.rate_without_requests) if observed is None else observed


def persistency_points(rate: Fraction | None, rules: MaqipRules) -> int:
    own = rules.persistency
    return own.points_without_conditions if rate is None else points_for(rate, own.bands)


def tier_for(points: int, rules: MaqipRules) -> int:
    return min((tier for tier, least in rules.tiers.items() if points >= least), default=max(rules.tiers))


def after_audit(tier: int, audit_failed: bool, rules: MaqipRules) -> int:
    return min(tier + rules.charts.audit_lowers_tier_by, max(rules.tiers)) if audit_failed else tier


def pmpy(stars: Fraction | None, tier: int, rules: MaqipRules) -> Decimal:
    row = rules.pmpy[tier]
    column = max((each for each in row if stars is not None and Fraction(each) <= stars), default=None)
    return cents(0 if column is None else row[column])


def disqualifications(
    members_at_cutoff: int | None, participated_2022: bool, other_program: bool, rules: MaqipRules
) -> tuple[str, ...]:
    """Why a practice is no Qualifying Provider (2.15). An unknown count of members is not held against it."""
    reasons, least = [], rules.qualification.minimum_members
    if other_program:
        reasons.append("Takes part in another Blue Cross NC quality program (sections 1.2 and 2.15).")
    if members_at_cutoff is not None and members_at_cutoff < least and not participated_2022:
        reasons.append(
            f"Has {members_at_cutoff:,} of the {least:,} attributed members needed at the cutoff, "
            "and did not take part in 2022 (section 2.15)."
        )
    return tuple(reasons)
