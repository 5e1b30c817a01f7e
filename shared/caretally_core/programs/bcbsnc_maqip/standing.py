"""Where a practice stands: its counts, and everything that follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from caretally_core.model.tally import Counts
from caretally_core.programs.bcbsnc_maqip import tables
from caretally_core.programs.bcbsnc_maqip.rules import CHART_RESPONSE, PERSISTENCY, MaqipRules
from caretally_core.programs.bcbsnc_maqip.stars import StarMeasure
from caretally_core.programs.common.bands import points_for
from caretally_core.programs.common.results import after_closing


@dataclass(frozen=True)
class Standing:
    rules: MaqipRules
    measures: Mapping[str, StarMeasure]
    charts: Counts
    persistency: Counts
    emr_access: bool = False
    audit_failed: bool = False
    members: int = 0
    eligible: bool = True

    @cached_property
    def measure_stars(self) -> dict[str, int]:
        return {name: stars for name, measure in self.measures.items() if (stars := measure.stars)}

    @cached_property
    def weighted_stars(self) -> Fraction | None:
        return tables.weighted_stars(self.measure_stars, self.rules)

    @cached_property
    def contract_stars(self) -> Fraction | None:
        return tables.contract_stars(self.weighted_stars, self.rules)

    @property
    def chart_rate(self) -> Fraction:
        return tables.chart_rate(self.charts.rate, self.emr_access, self.rules)

    @cached_property
    def chart_points(self) -> int:
        return points_for(self.chart_rate, self.rules.charts.bands)

    @cached_property
    def persistency_points(self) -> int:
        return tables.persistency_points(self.persistency.rate, self.rules)

    @property
    def risk_points(self) -> int:
        return self.chart_points + self.persistency_points

    @property
    def tier(self) -> int:
        return self.tier_with(self.risk_points)

    def tier_with(self, points: int) -> int:
        return tables.after_audit(tables.tier_for(points, self.rules), self.audit_failed, self.rules)

    @property
    def pmpy(self) -> Decimal:
        return tables.pmpy(self.contract_stars, self.tier, self.rules)

    @property
    def payment(self) -> Decimal:
        return self.pmpy * (self.members if self.eligible else 0)

    def closing(self, gaps: Mapping[str, int]) -> "Standing":
        """Where the practice would stand with this many more gaps closed in each measure."""
        return replace(
            self,
            measures={
                name: replace(each, counts=after_closing(each.counts, gaps[name])) if name in gaps else each
                for name, each in self.measures.items()
            },
            charts=after_closing(self.charts, gaps.get(CHART_RESPONSE, 0)),
            persistency=after_closing(self.persistency, gaps.get(PERSISTENCY, 0)),
        )
