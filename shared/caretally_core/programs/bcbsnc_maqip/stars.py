"""From a measure's rate to its stars (sections 4.3 and 4.4.2)."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

from caretally_core.model.caching import cached_property
from caretally_core.model.rating import CutPoint, MeasureResult
from caretally_core.model.reference import CutPoints
from caretally_core.model.tally import Counts
from caretally_core.programs.bcbsnc_maqip.rules import MaqipRules, StarRules
from caretally_core.programs.common.rates import plural, rounded, share
from caretally_core.programs.common.results import Level, gaps_to_reach, margin_above, measure_result

_HALF_PERCENT = Fraction(1, 200)
_NO_BOUND = Fraction(0)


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
        top, bottom = (rounded(rate, 2), 100) if self.rules.round_rates else rate.as_integer_ratio()
        stars = 1
        for cut, parts in self._ratios:
            stars += top * parts <= cut * bottom if self.lower_is_better else top * parts >= cut * bottom
        return stars

    @cached_property
    def _ratios(self) -> list[tuple[int, int]]:
        return [threshold.as_integer_ratio() for threshold in self.thresholds]

    @cached_property
    def levels(self) -> list[Level]:
        """2 to 5 stars, each at the unrounded rate at which it is won or lost."""
        return [
            Level(plural(stars, "star"), max(self._turning_point(threshold), _NO_BOUND), threshold)
            for stars, threshold in enumerate(self.thresholds, 2)
        ]

    @cached_property
    def in_words(self) -> str:
        cuts = ", ".join(f"{float(cut * 100):g}" for cut in self.thresholds)
        return f"cut points {cuts} from {self.source}"

    def _turning_point(self, threshold: Fraction) -> Fraction:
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


class StarMeasure:
    """A provider's counts in one measure, on its scale."""

    def __init__(
        self,
        counts: Counts,
        scale: StarScale,
        expected: Fraction | None = None,
        weighted_rate: Fraction | None = None,
    ) -> None:
        self.counts, self.scale = counts, scale
        self.expected = expected
        """The missed outcomes that a risk model expects, where every outcome has an expected value."""
        self.weighted_rate = weighted_rate
        """Where members count by their months of enrollment, and not one each."""
        self.adjusted = bool(expected and scale.national_rate and scale.lower_is_better)
        self.numerator = counts.denominator - counts.met if scale.lower_is_better else counts.met
        self.rate = self._rate()
        self.stars = None if self.rate is None else scale.stars(self.rate)

    @property
    def closable(self) -> bool:
        """Can a count of gaps promise a star? Not if they differ in weight, or only time closes them."""
        return self.weighted_rate is None and not self.scale.lower_is_better

    def stars_after(self, closed: int) -> int | None:
        return max(
            (stars for stars, gaps in self.gaps_by_stars.items() if gaps <= closed), default=self.stars
        )

    @cached_property
    def levels(self) -> list[Level]:
        """2 to 5 stars, each as the share of outcomes that must be met, whichever way the rate runs."""
        if not self.scale.lower_is_better:
            return self.scale.levels
        return [Level(name, self._share_met_at(rate), cut) for name, rate, cut in self.scale.levels]

    @cached_property
    def gaps_by_stars(self) -> dict[int, int]:
        """The stars that closing gaps can bring, and how many each takes."""
        if not self.closable:
            return {}
        held, least = self.stars or 0, self.scale.rules.minimum_denominator
        bounds = [_NO_BOUND, *(level.bound for level in self.levels)]
        return {
            stars: gaps
            for stars, bound in enumerate(bounds[held:], held + 1)
            if (gaps := gaps_to_reach(self.counts, bound, least))
        }

    @cached_property
    def losses_by_stars(self) -> dict[int, int]:
        """The stars that losing met outcomes can bring, and how many each takes."""
        if not self.stars or self.weighted_rate is not None:
            return {}
        held = enumerate(self.levels[: self.stars - 1], 1)
        return {stars: margin_above(self.counts, level.bound) + 1 for stars, level in held if level.bound}

    def result(self, title: str) -> MeasureResult:
        stars = self.stars
        result = measure_result(
            self.counts,
            self.levels,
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
                CutPoint(level=cut.level, rate=cut.rate, reached=yes, gaps=0 if yes else None)
                for cut, yes in reached
            ),
            "margin": result.margin if self.weighted_rate is None else None,
        }
        return result.model_copy(update=changes)

    def _rate(self) -> Fraction | None:
        if self.counts.denominator < self.scale.rules.minimum_denominator:
            return None
        if self.weighted_rate is not None:
            return self.weighted_rate
        rate, outcomes = self._rate_per_outcome()
        return Fraction(self.numerator * rate, outcomes)

    def _rate_per_outcome(self) -> tuple[int, int]:
        if self.adjusted and self.expected and self.scale.national_rate:
            return (self.scale.national_rate / self.expected).as_integer_ratio()
        return 1, max(self.counts.denominator, 1)

    def _share_met_at(self, turning_point: Fraction) -> Fraction:
        (rate, outcomes), denominator = self._rate_per_outcome(), max(self.counts.denominator, 1)
        limit = Fraction(turning_point.numerator * outcomes, turning_point.denominator * rate)
        allowed = ceil(limit) - 1 if self.scale.rules.round_rates else floor(limit)
        return Fraction(max(denominator - allowed, 0), denominator)
