"""From a measure's rate to its stars (sections 4.3 and 4.4.2)."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

from caretally_core.model.rating import MeasureResult
from caretally_core.model.reference import CutPoints
from caretally_core.model.tally import Counts
from caretally_core.programs.bcbsnc_maqip.rules import MaqipRules, StarRules
from caretally_core.programs.common.rates import plural, round_half_up, share
from caretally_core.programs.common.results import Level, measure_result

_HALF_PERCENT = Fraction(1, 200)


@dataclass(frozen=True)
class StarScale:
    """One measure's cut points for one measurement year."""

    thresholds: tuple[Fraction, ...]
    """Shares of 1, for 2 to 5 stars."""
    lower_is_better: bool
    source: str
    borrowed: bool
    """The cut points are another year's, for want of the year's own."""
    national_rate: Fraction | None
    rules: StarRules

    def stars(self, rate: Fraction) -> int:
        if self.rules.round_rates:
            rate = round_half_up(rate, Fraction(1, 100))
        return 1 + sum(rate <= cut if self.lower_is_better else rate >= cut for cut in self.thresholds)

    @cached_property
    def turning_points(self) -> dict[Fraction, Fraction]:
        return {threshold: self._turning_point(threshold) for threshold in self.thresholds}

    def _turning_point(self, threshold: Fraction) -> Fraction:
        """The unrounded rate at which a threshold is won or lost."""
        if not self.rules.round_rates:
            return threshold
        if self.lower_is_better:
            return Fraction(floor(threshold * 100), 100) + _HALF_PERCENT
        return Fraction(ceil(threshold * 100), 100) - _HALF_PERCENT


def star_scale(measure: str, year: int, rules: MaqipRules, cut_points: CutPoints) -> StarScale | None:
    """None if neither CMS nor the settings give the measure any cut points."""
    own = rules.star_measures[measure]
    nearest = min(own.national_rates, key=lambda each: (abs(each - year), each), default=None)
    national_rate = None if nearest is None else Fraction(own.national_rates[nearest])
    if own.cut_points:
        thresholds = tuple(Fraction(cut) / 100 for cut in own.cut_points)
        falling = thresholds[0] > thresholds[-1]
        return StarScale(thresholds, falling, "the settings", False, national_rate, rules.stars)
    star_year = own.star_years.get(year, year)
    cuts = cut_points.lookup(own.cms_measure or measure, star_year, str(rules.stars.cut_points_release))
    if cuts is None:
        return None
    return StarScale(
        tuple(Fraction(cut, 100) for cut in cuts.thresholds),
        cuts.lower_is_better,
        f"CMS's {cuts.star_year} Star Ratings (release {cuts.release})",
        cuts.star_year != star_year,
        national_rate,
        rules.stars,
    )


@dataclass(frozen=True)
class StarMeasure:
    """A provider's counts in one measure, on its scale."""

    counts: Counts
    scale: StarScale
    expected: Fraction | None = None
    """The missed outcomes that a risk model expects, where every outcome has an expected value."""
    weighted_rate: Fraction | None = None
    """Where members count by their months of enrollment, and not one each."""

    @property
    def closable(self) -> bool:
        """Can a count of gaps promise a star? Not if they differ in weight, or only time closes them."""
        return self.weighted_rate is None and not self.scale.lower_is_better

    @property
    def adjusted(self) -> bool:
        return bool(self.expected and self.scale.national_rate and self.scale.lower_is_better)

    @property
    def numerator(self) -> int:
        return self.counts.denominator - self.counts.met if self.scale.lower_is_better else self.counts.met

    @cached_property
    def rate(self) -> Fraction | None:
        if self.counts.denominator < self.scale.rules.minimum_denominator:
            return None
        return self.numerator * self._rate_per_outcome() if self.weighted_rate is None else self.weighted_rate

    @cached_property
    def stars(self) -> int | None:
        rate = self.rate
        return None if rate is None else self.scale.stars(rate)

    def levels(self) -> list[Level]:
        """2 to 5 stars, each as the share of outcomes that must be met, whichever way the rate runs."""
        return self._levels

    @cached_property
    def _levels(self) -> list[Level]:
        return [
            Level(plural(stars, "star"), self._bound(threshold), threshold)
            for stars, threshold in enumerate(self.scale.thresholds, 2)
        ]

    def result(self, title: str) -> MeasureResult:
        stars = self.stars
        result = measure_result(
            self.counts,
            self.levels(),
            title=title,
            level=plural(stars, "star") if stars else "",
            minimum_denominator=self.scale.rules.minimum_denominator,
        )
        if self.closable:
            return result
        reached = [(cut, (stars or 0) >= level) for level, cut in enumerate(result.cut_points, 2)]
        changes = {
            "numerator": self.numerator,
            "rate": share(self.rate),
            "lower_is_better": self.scale.lower_is_better,
            "cut_points": tuple(
                cut.model_copy(update={"reached": yes, "gaps": 0 if yes else None}) for cut, yes in reached
            ),
            "margin": result.margin if self.weighted_rate is None else None,
        }
        return result.model_copy(update=changes)

    def _rate_per_outcome(self) -> Fraction:
        if self.adjusted and self.expected and self.scale.national_rate:
            return self.scale.national_rate / self.expected
        return Fraction(1, max(self.counts.denominator, 1))

    def _bound(self, threshold: Fraction) -> Fraction:
        turning_point = self.scale.turning_points[threshold]
        if not self.scale.lower_is_better:
            return max(turning_point, Fraction(0))
        limit = turning_point / self._rate_per_outcome()
        allowed = ceil(limit) - 1 if self.scale.rules.round_rates else floor(limit)
        return max(1 - Fraction(allowed, max(self.counts.denominator, 1)), Fraction(0))
