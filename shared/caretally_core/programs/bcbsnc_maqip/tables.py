"""The program's tables, from stars and rates to dollars (sections 3.2, 4.4 and 5)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from caretally_core.model.rating import cents
from caretally_core.programs.bcbsnc_maqip.rules import MaqipRules
from caretally_core.programs.common.bands import points_for
from caretally_core.programs.common.rates import rounded

_TOP_STARS = 5
WEIGHT_PLACES = 4


def whole_weights(rules: MaqipRules) -> dict[str, int]:
    """In units of a weight's last decimal place."""
    return {name: rounded(own.weight, WEIGHT_PLACES) for name, own in rules.star_measures.items()}


def weighted_sums(measure_stars: Mapping[str, int], weights: Mapping[str, int]) -> tuple[int, int]:
    """Steps three and four: the sum of stars times weights, and the sum of weights."""
    total = weight = 0
    for name, stars in measure_stars.items():
        total += stars * weights[name]
        weight += weights[name]
    return total, weight


def weighted_stars(total: int, weight: int) -> Fraction | None:
    return Fraction(total, weight) if weight else None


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


class Schedule:
    """The weights and fees, worked out once. A contract rating is a number of steps, and 0 is not rated."""

    def __init__(self, rules: MaqipRules) -> None:
        self.rules = rules
        self.weights = whole_weights(rules)
        step = Fraction(rules.stars.contract_step)
        self.step, self.star = step.as_integer_ratio()
        """A step and a star, in a unit that makes both whole."""
        self.top = _TOP_STARS // step
        # Five stars round to one step more, if the step does not divide them.
        self.stars = [steps * step or None for steps in range(self.top + 2)]
        self.fees = {tier: [pmpy(stars, tier, rules) for stars in self.stars] for tier in rules.tiers}

    def steps(self, total: int, weight: int) -> int:
        """The contract rating, from the weighted sums: the nearest step, and on a tie the higher."""
        return (2 * total * self.star + weight * self.step) // (2 * weight * self.step) if weight else 0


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
