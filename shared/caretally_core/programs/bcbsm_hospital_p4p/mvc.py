"""The Michigan Value Collaborative: episode spending, a value metric, and engagement."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Protocol

from caretally_core.programs.bcbsm_hospital_p4p.component import Part, out_of
from caretally_core.programs.bcbsm_hospital_p4p.inputs import MvcMetric, MvcStanding
from caretally_core.programs.bcbsm_hospital_p4p.rules import HospitalRules
from caretally_core.programs.common.rates import share, to_decimal

_SECTION = "MVC Scoring Calculations"


class Figures(Protocol):
    @property
    def performance(self) -> Decimal: ...
    @property
    def baseline(self) -> Decimal | None: ...
    @property
    def cohort_baseline(self) -> Decimal | None: ...
    @property
    def standard_deviation(self) -> Decimal: ...


class Metric(NamedTuple):
    figures: Figures
    higher_is_better: bool = False


def _metric_points(part: Part, name: str, metric: Metric, bounds: Sequence[Decimal]) -> int:
    """The better of improvement and achievement."""
    figures, label, best = metric.figures, name.replace("_", " ").capitalize(), 0
    for route, baseline in (("improvement", figures.baseline), ("achievement", figures.cohort_baseline)):
        if baseline is None:
            part.notes.append(f"{label}: {route} is not scored, as its baseline is missing.")
            continue
        more, less = (
            (figures.performance, baseline) if metric.higher_is_better else (baseline, figures.performance)
        )
        z_score = (Fraction(more) - Fraction(less)) / Fraction(figures.standard_deviation)
        points = sum(z_score >= Fraction(bound) for bound in bounds)
        part.scores[f"{name}_{route}_z"] = share(z_score)
        working = f"z = ({more} - {less}) / {figures.standard_deviation} = {to_decimal(z_score, 4)}"
        part.step(f"{label} {route}", f"{points} of {len(bounds)}", _SECTION, working)
        best = max(best, points)
    return best


def mvc_score(
    episode: Metric | None,
    value: Metric | None,
    engagement: Decimal | None,
    quality_met: bool | None,
    rules: HospitalRules,
) -> Part:
    part, earned = Part(), Fraction(0)
    for name, metric, bounds in (
        ("episode", episode, rules.mvc.episode_bounds),
        ("value_metric", value, rules.mvc.value_metric_bounds),
    ):
        if metric:
            reached = _metric_points(part, name, metric, bounds)
            part.scores[f"{name}_points"] = points = reached if quality_met else 0
            earned += points
    if not quality_met:
        standing = "Missing" if quality_met is None else "Not met"
        part.step("MVC quality requirement", standing, "Measure expectations", "Neither metric earns points")
    if engagement is not None:
        engaged = Fraction(min(engagement, rules.mvc.engagement_points))
        part.scores["engagement_points"] = share(engaged)
        part.step("Engagement", out_of(engaged, rules.mvc.engagement_points), "Engagement Points")
        earned += engaged
    part.points = earned / rules.mvc.possible * Fraction(rules.points.mvc)
    part.scores["mvc_points"] = share(part.points)
    part.step("MVC points", out_of(part.points, rules.points.mvc), _SECTION)
    return part


def mvc_part(rows: Sequence[MvcMetric], standing: MvcStanding | None, rules: HospitalRules) -> Part:
    offered = {
        "episode": rules.mvc.episodes,
        "value": rules.mvc.high_value_metrics + rules.mvc.low_value_metrics,
    }
    given: dict[str, MvcMetric] = {row.metric_type: row for row in rows}
    metrics, notes = {}, []
    for kind, choices in offered.items():
        if (row := given.get(kind)) is None:
            notes.append(f"{MvcMetric.TABLE} has no {kind} metric for this hospital.")
        elif row.metric not in choices:
            notes.append(f"The {kind} metric {row.metric} is not scored. Choose from: {', '.join(choices)}.")
        else:
            metrics[kind] = Metric(row, row.metric in rules.mvc.high_value_metrics)
    if standing is None:
        notes.append(f"{MvcStanding.TABLE} has no row for this hospital, so MVC points are withheld.")
    elif standing.engagement_points is None:
        notes.append(f"{MvcStanding.TABLE} has no engagement_points for this hospital.")
    engagement, quality_met = (
        (standing.engagement_points, standing.mvc_quality_met) if standing else (None, None)
    )
    part = mvc_score(metrics.get("episode"), metrics.get("value"), engagement, quality_met, rules)
    part.notes += notes
    return part
