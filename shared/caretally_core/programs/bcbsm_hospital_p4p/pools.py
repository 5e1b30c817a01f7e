"""Dollars: each component's pool, paid out to the cent."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import floor, lcm
from typing import NamedTuple, TypeVar

from caretally_core.programs.bcbsm_hospital_p4p.rules import Component, PaymentRules
from caretally_core.programs.common.rates import Exact, to_decimal

K = TypeVar("K", bound=str)
NOTHING = Decimal("0.00")


class Stake(NamedTuple):
    """One hospital's place in one pool, in whole cents."""

    funded: Decimal
    """What the hospital's operating payments put into the pool."""
    potential: Decimal
    """What a perfect score earns: less than `funded` if a non-model hospital's limit is scaled."""
    earned: Decimal
    bonus: Decimal = NOTHING
    in_multiplier: bool = True
    capped: Decimal = NOTHING
    """What the non-model limit took off `earned`."""


class Payout(NamedTuple):
    earned: Decimal
    bonus: Decimal
    multiplier: Decimal

    @property
    def total(self) -> Decimal:
        return self.earned + self.bonus + self.multiplier


class Pool(NamedTuple):
    size: Decimal
    payouts: dict[str, Payout]
    redistributed: Decimal
    earned_by_sharers: Decimal
    undistributed: Decimal
    """Left over only if no hospital that may share in the multiplier has earned anything."""


def apportion(total: Decimal, weights: Mapping[K, Exact]) -> dict[K, Decimal]:
    """Split by largest remainder; of equal remainders, the earlier name. With no weight, nobody gets any."""
    ratios = {name: weight.as_integer_ratio() for name, weight in weights.items()}
    scale = lcm(*(bottom for _, bottom in ratios.values()))
    parts = {name: top * scale // bottom for name, (top, bottom) in ratios.items()}
    if not (whole := sum(parts.values())):
        return dict.fromkeys(weights, NOTHING)
    top, bottom = total.as_integer_ratio()
    shares, remainders = {}, []
    for name, part in parts.items():
        shares[name], remainder = divmod(100 * top * part, bottom * whole)
        remainders.append((-abs(remainder), name))
    for _, name in sorted(remainders)[: int(total * 100) - sum(shares.values())]:
        shares[name] += 1
    return {name: Decimal(share).scaleb(-2) for name, share in shares.items()}


def pay_out(stakes: Mapping[str, Stake]) -> Pool:
    size = sum((stake.funded for stake in stakes.values()), NOTHING)
    unearned = size - sum(stake.earned for stake in stakes.values())
    bonuses = {name: stake.bonus for name, stake in stakes.items()}
    if sum(bonuses.values()) > unearned:
        bonuses = apportion(unearned, bonuses)
    rest = unearned - sum(bonuses.values())
    weights = {name: stake.earned if stake.in_multiplier else NOTHING for name, stake in stakes.items()}
    extra = apportion(rest, weights)
    payouts = {name: Payout(stake.earned, bonuses[name], extra[name]) for name, stake in stakes.items()}
    shared = sum(extra.values(), NOTHING)
    return Pool(size, payouts, shared, sum(weights.values(), NOTHING), rest - shared)


def stakes_of(
    inpatient: Decimal,
    outpatient: Decimal,
    model_contract: bool,
    points: Mapping[Component, Fraction],
    weights: Mapping[Component, Fraction],
    rules: PaymentRules,
) -> dict[Component, Stake]:
    """Before the bonus and the multiplier. Components that are not in `points` earn nothing."""
    funded = apportion(to_decimal(Fraction(inpatient + outpatient) * Fraction(rules.percent) / 100), weights)
    limit = Decimal(floor(Fraction(inpatient) * Fraction(rules.non_model_percent))).scaleb(-2)
    potential = funded
    if not model_contract and rules.non_model_limit == "scale":
        potential = {name: min(part, funded[name]) for name, part in apportion(limit, weights).items()}
    earned = {
        name: to_decimal(Fraction(potential[name]) * points.get(name, 0) / weight) if weight else NOTHING
        for name, weight in weights.items()
    }
    uncapped = earned
    if not model_contract and sum(earned.values()) > limit:
        earned = apportion(limit, earned)
    return {
        name: Stake(funded[name], potential[name], earned[name], capped=uncapped[name] - earned[name])
        for name in weights
    }


def earned_in_all(stakes: Mapping[Component, Stake]) -> Decimal:
    return sum((stake.earned for stake in stakes.values()), NOTHING)
