"""Where a practice stands: its measures, and everything that follows from them."""

from collections.abc import Mapping
from decimal import Decimal

from caretally_core.programs.bcbsnc_maqip import tables
from caretally_core.programs.bcbsnc_maqip.risk import Risk
from caretally_core.programs.bcbsnc_maqip.stars import StarMeasure
from caretally_core.programs.bcbsnc_maqip.tables import Schedule


class Standing:
    def __init__(
        self,
        schedule: Schedule,
        measures: Mapping[str, StarMeasure],
        risk: Risk,
        members: int,
        eligible: bool,
    ) -> None:
        self.schedule, self.measures, self.risk = schedule, measures, risk
        self.members, self.eligible = members, eligible
        self.measure_stars = {name: each.stars for name, each in measures.items() if each.stars}
        self.total, self.weight = tables.weighted_sums(self.measure_stars, schedule.weights)
        self.weighted_stars = tables.weighted_stars(self.total, self.weight)
        self.steps = schedule.steps(self.total, self.weight)
        self.contract_stars = schedule.stars[self.steps]
        self.pmpy = schedule.fees[risk.tier][self.steps]
        self.payment = self.payment_at(self.pmpy)

    def payment_at(self, pmpy: Decimal) -> Decimal:
        return pmpy * (self.members if self.eligible else 0)

    def steps_after(self, gaps: Mapping[str, int]) -> int:
        """The contract rating with this many more gaps closed in each measure."""
        stars = dict(self.measure_stars)
        for name, closed in gaps.items():
            if name in self.measures and (earned := self.measures[name].stars_after(closed)):
                stars[name] = earned
        return self.schedule.steps(*tables.weighted_sums(stars, self.schedule.weights))
