"""From chart response and coding persistency to a risk tier (section 5)."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from caretally_core.model.caching import cached_property
from caretally_core.model.tally import Counts
from caretally_core.programs.bcbsnc_maqip import tables
from caretally_core.programs.bcbsnc_maqip.rules import CHART_RESPONSE, PERSISTENCY, MaqipRules
from caretally_core.programs.common.bands import Band, points_for
from caretally_core.programs.common.results import after_closing, gaps_to_reach, margin_above
from caretally_core.programs.common.search import Search

Gaps = dict[str, int]


class Risk:
    def __init__(
        self, rules: MaqipRules, charts: Counts, persistency: Counts, emr_access: bool, audit_failed: bool
    ) -> None:
        self.rules, self.charts, self.persistency = rules, charts, persistency
        self.emr_access, self.audit_failed = emr_access, audit_failed
        self.chart_rate = tables.chart_rate(charts.rate, emr_access, rules)
        self.chart_points = points_for(self.chart_rate, rules.charts.bands)
        self.persistency_points = tables.persistency_points(persistency.rate, rules)
        self.points = self.chart_points + self.persistency_points
        self.tier = self._tier_with(self.points)

    def tier_after(self, gaps: Mapping[str, int]) -> int:
        """The tier with this many more gaps closed in each measure."""
        closed = gaps.get(CHART_RESPONSE, 0), gaps.get(PERSISTENCY, 0)
        if closed == (0, 0):
            return self.tier
        charts, persistency = map(after_closing, (self.charts, self.persistency), closed)
        return Risk(self.rules, charts, persistency, self.emr_access, self.audit_failed).tier

    @cached_property
    def gaps_by_tier(self) -> Mapping[int, Gaps]:
        """For today's tier and each better one that is within reach."""
        moves = {
            name: [
                (gaps, band.points - points)
                for band in bands
                if band.points > points and (gaps := gaps_to_reach(counts, band.bound))
            ]
            for name, counts, bands, points in self._measures()
        }
        search = Search(moves)
        tiers = {least: self._tier_with(least) for least in self.rules.tiers.values()}
        found: dict[int, Gaps] = {self.tier: {}}
        for tier in range(self.tier - 1, 0, -1):
            enough = [least for least, earned in tiers.items() if earned <= tier]
            if enough and (plan := search.fewest_gaps(min(enough) - self.points)):
                found[tier] = plan
        return found

    @cached_property
    def losses_by_tier(self) -> Mapping[int, Gaps]:
        """For today's tier and each worse one that losing met outcomes can bring."""
        moves = {}
        for name, counts, bands, points in self._measures():
            bounds = [band.bound for band in bands if band.at_least and counts.met]
            losses = [spare + 1 for bound in bounds if (spare := margin_above(counts, bound)) >= 0]
            left = ((n, points_for(Fraction(counts.met - n, counts.denominator), bands)) for n in losses)
            moves[name] = [(lost, points - kept) for lost, kept in left if kept < points]
        search = Search(moves)
        found: dict[int, Gaps] = {self.tier: {}}
        for least in sorted(self.rules.tiers.values(), reverse=True):
            if losses_needed := search.fewest_gaps(self.points - least + 1):
                found.setdefault(self._tier_with(least - 1), losses_needed)
        return found

    def _tier_with(self, points: int) -> int:
        return tables.after_audit(tables.tier_for(points, self.rules), self.audit_failed, self.rules)

    def _measures(self) -> Iterator[tuple[str, Counts, Sequence[Band], int]]:
        if not self.emr_access:
            yield CHART_RESPONSE, self.charts, self.rules.charts.bands, self.chart_points
        yield PERSISTENCY, self.persistency, self.rules.persistency.bands, self.persistency_points
