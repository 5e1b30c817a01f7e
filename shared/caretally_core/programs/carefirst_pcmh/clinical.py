"""The Clinical Quality Scorecard: the Core 10's results, tiers and points."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from caretally_core.model.tally import Counts, Tally
from caretally_core.programs.carefirst_pcmh.inputs import Tiers
from caretally_core.programs.carefirst_pcmh.rules import RISK_ADJUSTED, ClinicalRules, CoreMeasure

SURVEY: CoreMeasure = "member_experience"
SCORED, UNSCORED = "scored", "unscored"
"""The strata of a risk-adjusted measure: with an expected value, and without."""
NOT_TIERED = 0
POOLED: dict[CoreMeasure, tuple[str, ...]] = {
    "behavioral_follow_up": ("follow_up_mental_stay", "follow_up_mental_ed", "follow_up_substance_ed"),
    "opioid_use": ("opioid_prescribers", "continued_opioid_use"),
}
"""Composites whose rate is that of all their parts' events together."""


class Row(NamedTuple):
    measure: CoreMeasure
    counts: Counts
    value: Fraction | None
    """The compliant share, or observed over expected events. None: not rated."""
    thresholds: tuple[Fraction, ...]
    """For tiers 1 to 4; empty without a benchmark."""
    expected: Fraction | None = None

    @property
    def tier(self) -> int | None:
        """None if the measure is not scored."""
        if self.value is None or not self.thresholds:
            return None
        return tier_of(self.measure, self.value, self.thresholds)


def thresholds_of(measure: CoreMeasure, tiers: Tiers) -> tuple[Fraction, ...]:
    """Rates are given in percent. If the best tier is 1 or less, they can only be shares."""
    scale = 1 if measure in RISK_ADJUSTED or tiers.tier_1 <= 1 else 100
    return tuple(Fraction(threshold) / scale for threshold in tiers.thresholds)


def tier_of(measure: CoreMeasure, value: Fraction, thresholds: Iterable[Fraction]) -> int:
    lower_is_better = measure in RISK_ADJUSTED
    for tier, threshold in enumerate(thresholds, 1):
        if value <= threshold if lower_is_better else value >= threshold:
            return tier
    return NOT_TIERED


def points_of(measure: CoreMeasure, tier: int, rules: ClinicalRules) -> Fraction:
    return Fraction(0 if tier == NOT_TIERED else rules.points[measure] * rules.tier_shares[tier - 1])


def points_available(measures: Iterable[CoreMeasure], rules: ClinicalRules) -> Fraction:
    return Fraction(sum(rules.points[measure] for measure in measures))


def clinical_score(tiers: Mapping[CoreMeasure, int], rules: ClinicalRules) -> Fraction | None:
    """The percent of the available points. A measure with no tier to show has none available."""
    available = points_available(tiers, rules)
    earned = sum((points_of(measure, tier, rules) for measure, tier in tiers.items()), Fraction(0))
    return 100 * earned / available if available else None


def _survey(tally: Tally, thresholds: tuple[Fraction, ...], rules: ClinicalRules) -> Row:
    points, possible, returned = (int(tally.amount(SURVEY, n)) for n in ("points", "possible", "returned"))
    sent = tally.counts(SURVEY).counted
    enough = 100 * returned >= rules.minimum_survey_response_percent * sent
    counts = Counts(met=points, missed=possible - points, counted=sent)
    return Row(SURVEY, counts, counts.rate if enough else None, thresholds)


def _ratio(measure: CoreMeasure, tally: Tally, thresholds: tuple[Fraction, ...], to_come: Fraction) -> Row:
    expected = Fraction(tally.amount(measure, "expected", SCORED))
    expected -= Fraction(tally.amount(measure, "expected_latest", SCORED)) * to_come
    if expected <= 0:
        return Row(measure, tally.counts(measure), None, thresholds)
    counts = replace(tally.counts(measure, SCORED), excluded=tally.counts(measure).excluded)
    return Row(measure, counts, counts.missed / expected, thresholds, expected)


def _pooled(tally: Tally, parts: Iterable[str]) -> Counts:
    pool = Tally()
    for part in parts:
        for stratum, totals in tally.snapshot(part):
            pool.add("pool", stratum, dict(totals))
    return pool.counts("pool")


def scorecard_of(
    tally: Tally,
    benchmarks: Mapping[CoreMeasure, tuple[Fraction, ...]],
    to_come: Fraction,
    rules: ClinicalRules,
) -> dict[CoreMeasure, Row]:
    """`to_come` is the share of the as-of month that has yet to run."""
    rows = {}
    for measure in rules.points:
        thresholds = benchmarks.get(measure, ())
        if measure == SURVEY:
            rows[measure] = _survey(tally, thresholds, rules)
        elif measure in RISK_ADJUSTED:
            rows[measure] = _ratio(measure, tally, thresholds, to_come)
        else:
            counts = _pooled(tally, POOLED[measure]) if measure in POOLED else tally.counts(measure)
            rows[measure] = Row(measure, counts, counts.rate, thresholds)
    return rows
