"""`caretally score`: whatever one hospital's figures, or a pool's, allow."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, JsonValue, model_validator

from caretally_contracts.base import Id
from caretally_core.model.measure import Rules
from caretally_core.programs.bcbsm_hospital_p4p import pools
from caretally_core.programs.bcbsm_hospital_p4p.component import Part
from caretally_core.programs.bcbsm_hospital_p4p.conditions import earns_multiplier
from caretally_core.programs.bcbsm_hospital_p4p.cqi import cqi_points, participation_bonus
from caretally_core.programs.bcbsm_hospital_p4p.exchange import quarter_points
from caretally_core.programs.bcbsm_hospital_p4p.inputs import Dollars, LeapfrogGrade
from caretally_core.programs.bcbsm_hospital_p4p.mvc import Metric, mvc_score
from caretally_core.programs.bcbsm_hospital_p4p.readmission_scoring import (
    Position,
    readmission_score,
    wilson_interval,
)
from caretally_core.programs.bcbsm_hospital_p4p.rules import COMPONENTS, Component, HospitalRules, Percent
from caretally_core.programs.common.rates import share, to_decimal

Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=30)]
Count = Annotated[int, Field(ge=0, lt=10**9)]
Decile = Annotated[int, Field(ge=1, le=10)]
ByQuarter = Annotated[tuple[Count, ...], Field(max_length=4)]


class _Episode(Rules):
    higher_is_better: bool = False
    performance: Dollars
    standard_deviation: Annotated[Dollars, Field(gt=0)]
    baseline: Dollars | None = None
    cohort_baseline: Dollars | None = None

    @model_validator(mode="after")
    def _check_baselines(self) -> Self:
        if self.baseline is None and self.cohort_baseline is None:
            raise ValueError("baseline or cohort_baseline is required")
        return self


class _ValueMetric(_Episode):
    higher_is_better: bool


class _Readmission(Rules):
    rate: Share
    baseline_rate: Share | None = None
    statewide_rate: Share | None = None
    quartile: int | None = Field(default=None, ge=1, le=4)
    decile: Decile | None = None
    baseline_decile: Decile | None = None
    discharges: Annotated[Count, Field(gt=0)] | None = None
    confidence_interval: tuple[Share, Share] | None = None

    @model_validator(mode="after")
    def _check_interval(self) -> Self:
        if (
            self.confidence_interval
            and not self.confidence_interval[0] <= self.rate <= self.confidence_interval[1]
        ):
            raise ValueError("confidence_interval must hold the rate, its lower limit first")
        return self


class _Exchange(Rules):
    """For each quarter, how many fields conform, or whether ambulatory documents were sent."""

    adt: ByQuarter = ()
    ccda: ByQuarter = ()
    lab: ByQuarter = ()
    ambulatory_ccda: tuple[bool, ...] = Field(default=(), max_length=4)


class _PoolEntry(Rules):
    hospital: Id
    potential: Dollars
    earned: Dollars
    cqi_count: Count = 0
    full_participation: bool = False
    model_contract: bool = True
    cms_stars: int | None = Field(default=None, ge=1, le=5)
    leapfrog_grade: LeapfrogGrade | None = None

    @model_validator(mode="after")
    def _check_earned(self) -> Self:
        if self.earned > self.potential:
            raise ValueError("earned is more than potential")
        if self.full_participation and "cqi_count" not in self.model_fields_set:
            raise ValueError("full_participation needs cqi_count, which sets the size of the bonus")
        return self


class Figures(Rules):
    year: int | None = None
    """Read by the command, which picks that year's rules."""
    prequalified: bool = True
    claims_pilot: bool = False
    cqi_scores: tuple[Percent, ...] | None = None
    declined_required_cqis: int = Field(default=0, ge=0, le=100)
    episode: _Episode | None = None
    value_metric: _ValueMetric | None = None
    engagement_points: Percent | None = None
    mvc_quality_met: bool = True
    readmission: _Readmission | None = None
    hie: _Exchange | None = None
    inpatient_payments: Dollars | None = None
    outpatient_payments: Dollars = Decimal(0)
    model_contract: bool = True
    cqi_pool: tuple[_PoolEntry, ...] = ()
    mvc_pool: tuple[_PoolEntry, ...] = ()
    readmission_pool: tuple[_PoolEntry, ...] = ()
    hie_pool: tuple[_PoolEntry, ...] = ()


def _readmission(given: _Readmission, weight: Fraction, rules: HospitalRules) -> Part:
    rate, interval = Fraction(given.rate), None
    if given.confidence_interval:
        interval = Fraction(given.confidence_interval[0]), Fraction(given.confidence_interval[1])
    elif given.discharges:
        interval = wilson_interval(rate, given.discharges, rules.readmission.confidence)
    trend = None if given.baseline_rate is None else (Fraction(given.baseline_rate), rate)
    statewide = None if given.statewide_rate is None else Fraction(given.statewide_rate)
    ranks = given.quartile, given.decile, given.baseline_decile
    at = Position(rate, trend, statewide, *ranks, interval, given.discharges)
    part = readmission_score(at, weight, rules.readmission)
    if not part.scores:
        raise ValueError("readmission: give baseline_rate, statewide_rate, quartile or both deciles too")
    return part


def _exchange(given: _Exchange, claims_pilot: bool, rules: HospitalRules) -> Part:
    part = Part(Fraction(rules.claims_pilot.points if claims_pilot else 0))
    for kind, measure in rules.exchange.measures.items():
        quarters, fields = getattr(given, kind), len(measure.scored)
        if fields and any(conforming > fields for conforming in quarters):
            raise ValueError(f"hie.{kind}: there are only {fields} fields")
        shortfalls = [fields - conforming for conforming in quarters] if fields else [0] * sum(quarters)
        points = sum((quarter_points(short, measure, rules.exchange) for short in shortfalls), Fraction(0))
        part.scores[f"{kind}_points"] = share(points)
        part.points += points
    part.scores["hie_points"] = share(part.points)
    return part


def _pool(name: Component, entries: tuple[_PoolEntry, ...], rules: HospitalRules) -> dict[str, JsonValue]:
    """A hospital with neither stars nor a grade given shares in the multiplier, as in Table B."""
    stakes = {}
    for each in entries:
        if each.hospital in stakes:
            raise ValueError(f"{name}_pool: hospital {each.hospital} is listed twice")
        unrated = each.cms_stars is None and each.leapfrog_grade is None
        shares = unrated or earns_multiplier(each.cms_stars, each.leapfrog_grade, rules.payment)
        has_bonus = name == "cqi" and each.full_participation and each.model_contract
        bonus = participation_bonus(each.cqi_count, rules.cqi) if has_bonus else 0
        amounts = each.potential, each.potential, each.earned, bonus
        funded, potential, earned, bonus = (to_decimal(amount) for amount in amounts)
        stakes[each.hospital] = pools.Stake(funded, potential, earned, bonus, shares and each.model_contract)
    pool = pools.pay_out(stakes)
    return {
        f"{name}_payouts": {hospital: float(payout.total) for hospital, payout in pool.payouts.items()},
        f"{name}_undistributed": float(pool.undistributed),
    }


def _parts(given: Figures, rules: HospitalRules) -> dict[Component, Part]:
    parts: dict[Component, Part] = {}
    if given.cqi_scores is not None or given.declined_required_cqis:
        points = cqi_points(given.cqi_scores or (), given.declined_required_cqis, rules)
        parts["cqi"] = Part(points, {"cqi_points": share(points)})
    if given.episode or given.value_metric or given.engagement_points is not None:
        episode = Metric(given.episode, given.episode.higher_is_better) if given.episode else None
        value = (
            Metric(given.value_metric, given.value_metric.higher_is_better) if given.value_metric else None
        )
        parts["mvc"] = mvc_score(episode, value, given.engagement_points, given.mvc_quality_met, rules)
    if given.readmission:
        parts["readmission"] = _readmission(
            given.readmission, rules.weights(given.claims_pilot)["readmission"], rules
        )
    if given.hie:
        parts["hie"] = _exchange(given.hie, given.claims_pilot, rules)
    return parts


def what_if(given: Figures, rules: HospitalRules) -> dict[str, JsonValue]:
    parts = _parts(given, rules)
    scores = {name: score for part in parts.values() for name, score in part.scores.items()}
    points = {name: part.points for name, part in parts.items()}
    if "claims_pilot" in given.model_fields_set:
        scores["weights"] = {name: share(most) for name, most in rules.weights(given.claims_pilot).items()}
    if "prequalified" in given.model_fields_set:
        scores["prequalified"] = given.prequalified
    if len(parts) == len(COMPONENTS):
        scores["total_points"] = share(sum(points.values()))
    if parts and given.inpatient_payments is not None:
        stakes = pools.stakes_of(
            *(given.inpatient_payments, given.outpatient_payments, given.model_contract),
            *(points if given.prequalified else {}, rules.weights(given.claims_pilot), rules.payment),
        )
        scores["payments"] = {
            name: {"potential": str(stakes[name].potential), "earned": str(stakes[name].earned)}
            for name in parts
        }
    for name in COMPONENTS:
        if entries := getattr(given, f"{name}_pool"):
            scores.update(_pool(name, entries, rules))
    if not scores:
        raise ValueError(
            "nothing to score; give cqi_scores, episode, value_metric, readmission, hie or cqi_pool"
        )
    return scores
