"""A panel's measures as a rating shows them."""

from collections.abc import Mapping
from fractions import Fraction
from math import floor

from caretally_core.model.rating import CutPoint, MeasureResult
from caretally_core.model.tally import Tally
from caretally_core.programs.carefirst_pcmh.appraisal import CORE_REVIEW
from caretally_core.programs.carefirst_pcmh.clinical import NOT_TIERED, POOLED, SURVEY, Row, points_of
from caretally_core.programs.carefirst_pcmh.core10 import DIABETES, DIABETES_PARTS
from caretally_core.programs.carefirst_pcmh.levels import CLOSABLE
from caretally_core.programs.carefirst_pcmh.rules import RISK_ADJUSTED, ClinicalRules, CoreMeasure
from caretally_core.programs.common.memo import Memo
from caretally_core.programs.common.rates import share
from caretally_core.programs.common.results import Level, measure_result

OWN_TITLES = {
    DIABETES: "Optimal diabetes care",
    "behavioral_follow_up": "Follow-up for mental health and substance use",
    "opioid_use": "Appropriate opioid prescribing",
    SURVEY: "Member experience",
    CORE_REVIEW: "Monthly Core Target review",
}
PARTS: dict[str, tuple[str, ...]] = {
    DIABETES: tuple(DIABETES_PARTS),
    **{str(name): parts for name, parts in POOLED.items()},
}


def level_text(row: Row, rules: ClinicalRules) -> str:
    if row.tier is None:
        return "Not scored"
    name = "Not tiered" if row.tier == NOT_TIERED else f"Tier {row.tier}"
    earned, available = points_of(row.measure, row.tier, rules), rules.points[row.measure]
    return f"{name}: {float(earned):g} of {float(available):g} points"


def _ratio_result(row: Row, title: str, level: str) -> MeasureResult:
    """The rate is observed over expected; without expected values, events for each stay or member."""
    counts = row.counts
    exposed = counts.counted or counts.denominator
    cut_points, margin = [], None
    if row.value is not None and row.expected:
        for tier, threshold in reversed(list(enumerate(row.thresholds, 1))):
            reached = row.value <= threshold
            cut_points.append(
                CutPoint(
                    level=f"Tier {tier}", rate=float(threshold), reached=reached, gaps=0 if reached else None
                )
            )
            margin = floor(threshold * row.expected) - counts.missed if reached else margin
    unadjusted = Fraction(counts.missed, exposed) if exposed else None
    return MeasureResult(
        numerator=counts.missed,
        denominator=exposed,
        rate=share(unadjusted if row.value is None else row.value),
        title=f"{title} ({'unadjusted' if row.value is None else 'observed to expected'})",
        open=counts.pending,
        excluded=counts.excluded,
        lower_is_better=True,
        level=level,
        cut_points=tuple(cut_points),
        margin=margin,
    )


def _rate_result(row: Row, title: str, level: str) -> MeasureResult:
    thresholds = () if row.value is None else row.thresholds
    levels = [Level(f"Tier {tier}", bound) for tier, bound in reversed(list(enumerate(thresholds, 1)))]
    result = measure_result(row.counts, levels, title=title, level=level)
    if row.measure in CLOSABLE:
        return result
    cut_points = tuple(
        cut if cut.reached else cut.model_copy(update={"gaps": None}) for cut in result.cut_points
    )
    margin = None if row.measure == SURVEY else result.margin
    return result.model_copy(update={"cut_points": cut_points, "margin": margin, "rate": share(row.value)})


def _core_result(row: Row, title: str, rules: ClinicalRules) -> MeasureResult:
    show = _ratio_result if row.measure in RISK_ADJUSTED else _rate_result
    return show(row, title, level_text(row, rules))


def measure_results(
    tally: Tally,
    scorecard: Mapping[CoreMeasure, Row],
    titles: Mapping[str, str],
    rules: ClinicalRules,
    memo: Memo,
) -> dict[str, MeasureResult]:
    """The Core 10 in the manual's order, each composite followed by its parts. The memo is the panel's."""

    def untiered(name: str) -> MeasureResult:
        return memo.result(
            name, tally.snapshot(name), lambda: measure_result(tally.counts(name), title=titles[name])
        )

    results: dict[str, MeasureResult] = {}
    for measure, row in scorecard.items():
        results[measure] = memo.result(measure, row, _core_result, row, titles[measure], rules)
        for part in PARTS.get(measure, ()):
            results[part] = untiered(part)
    if tally.strata(CORE_REVIEW):
        results[CORE_REVIEW] = untiered(CORE_REVIEW)
    return results
