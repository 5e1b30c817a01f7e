"""The routes from a readmission rate to a score: trend, relative ranking and confidence interval."""

from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import sqrt
from statistics import NormalDist
from typing import NamedTuple

from caretally_core.programs.bcbsm_hospital_p4p.component import Part, out_of
from caretally_core.programs.bcbsm_hospital_p4p.rules import ReadmissionRules
from caretally_core.programs.common.rates import percent, share

_SECTION, _INTERVALS = "Readmission scoring methodology", "Confidence Intervals"


class Position(NamedTuple):
    """What is known of one hospital. Each route is scored if its figures are here."""

    rate: Fraction
    trend: tuple[Fraction, Fraction] | None = None
    """Last year's rate and this year's, adjusted alike."""
    statewide: Fraction | None = None
    quartile: int | None = None
    decile: int | None = None
    baseline_decile: int | None = None
    interval: tuple[Fraction, Fraction] | None = None
    discharges: int | None = None


def rank_group(rate: Fraction, ascending: Sequence[Fraction], groups: int) -> int:
    """The quartile or decile, 1 being the lowest rates. Equal rates share the better place."""
    return bisect_left(ascending, rate) * groups // len(ascending) + 1


def wilson_interval(rate: Fraction, stays: int, confidence: float) -> tuple[Fraction, Fraction]:
    z_score, observed = NormalDist().inv_cdf((1 + confidence) / 2), float(rate)
    pull = z_score**2 / stays
    centre = (observed + pull / 2) / (1 + pull)
    reach = z_score * sqrt((observed * (1 - observed) + pull / 4) / stays) / (1 + pull)
    return Fraction(f"{centre - reach:.12f}"), Fraction(f"{centre + reach:.12f}")


def _trend(baseline: Fraction, rate: Fraction, rules: ReadmissionRules) -> Decimal:
    step, scores = baseline * Fraction(rules.trend_percent) / 100, rules.trend_scores
    if rate <= baseline:
        return scores.large_fall if rate < baseline - step else scores.small_fall
    return scores.small_rise if rate <= baseline + step else scores.large_rise


def _ranking(at: Position, rules: ReadmissionRules) -> tuple[Decimal, list[str]]:
    options = []
    if at.quartile:
        options.append((rules.quartile_scores.get(at.quartile, Decimal(0)), f"quartile {at.quartile}"))
    if at.statewide is not None:
        below = at.rate < at.statewide
        words = f"{'below' if below else 'not below'} the statewide {percent(at.statewide, 2)}"
        options.append((rules.below_statewide_score * below, words))
    if at.decile and at.baseline_decile:
        words = f"decile {at.decile}, from {at.baseline_decile} last year"
        options.append((rules.decile_improvement_score * (at.decile < at.baseline_decile), words))
    return max((score for score, _ in options), default=Decimal(0)), [words for _, words in options]


def _opens_interval_route(at: Position, statewide: Fraction, rules: ReadmissionRules) -> str:
    if at.trend and at.trend[1] < at.trend[0]:
        return "the rate improved"
    if at.rate < statewide:
        return "the rate is below the statewide rate"
    if at.discharges is not None and at.discharges < rules.low_volume_below:
        return f"there are fewer than {rules.low_volume_below} inpatient discharges"
    return ""


def readmission_score(at: Position, weight: Fraction, rules: ReadmissionRules) -> Part:
    part, earned = Part(), list[Decimal]()

    def route(name: str, score: Decimal, section: str, working: str) -> None:
        earned.append(score)
        part.scores[f"readmission_{name}_score"] = share(score / 100)
        part.step(f"Readmission {name}", f"{score}%", section, working)

    if at.trend:
        route("trend", _trend(*at.trend, rules), _SECTION, " to ".join(percent(rate, 2) for rate in at.trend))
    ranking, reasons = _ranking(at, rules)
    if reasons:
        route("ranking", ranking, _SECTION, "; ".join(reasons).capitalize())
    if at.interval and at.statewide is not None:
        (lower, upper), scores = at.interval, rules.interval_scores
        part.scores["readmission_interval"] = [share(lower), share(upper)]
        if opened := _opens_interval_route(at, at.statewide, rules):
            score = (
                scores.below
                if upper < at.statewide
                else scores.above
                if lower > at.statewide
                else scores.within
            )
            span = f"{percent(lower, 2)} to {percent(upper, 2)} against {percent(at.statewide, 2)}"
            route("interval", score, _INTERVALS, f"{span}; it applies because {opened}")
        else:
            part.scores["readmission_interval_score"] = None
            part.step("Readmission interval", "Not used", _INTERVALS, "None of its three conditions is met")
    if earned:
        part.points = Fraction(max(earned)) / 100 * weight
        part.scores.update(readmission_score=share(max(earned) / 100), readmission_points=share(part.points))
        part.step(
            "Readmission points",
            out_of(part.points, weight),
            _SECTION,
            f"The best route gives {max(earned)}%",
        )
    return part
