"""From bands and percentile ranks to dollars. Live ratings and what-ifs both come through here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from caretally_core.model.rating import cents
from caretally_core.programs.common.rates import percent, to_decimal
from caretally_core.programs.ibx_qips.rules import (
    CareManagement,
    IncentiveId,
    Line,
    Office,
    Track,
)

NOTHING = Decimal("0.00")


def level_of(share: Fraction, bounds: Sequence[Decimal]) -> int:
    """The band or tier of a share of 1, where 1 is the best."""
    numerator, denominator = share.numerator * 100, share.denominator
    ratios = (bound.as_integer_ratio() for bound in bounds)
    return 1 + sum(numerator * below < above * denominator for above, below in ratios)


@lru_cache(maxsize=1024)
def bound_of(level: int, bounds: tuple[Decimal, ...]) -> Fraction:
    return Fraction(bounds[level - 1]) / 100 if level <= len(bounds) else Fraction(0)


@dataclass(frozen=True, slots=True)
class Position:
    """All that a practice's yearly payments depend on."""

    track: Track
    office: Office
    bands: Mapping[str, int]
    """Of the rated measures only."""
    risen: frozenset[str] = frozenset()
    """Measures that rose by enough for the improvement incentive, whatever their band."""
    vaccination: tuple[int, Fraction] | None = None
    """The eligible people, and their rate."""
    percentiles: Mapping[IncentiveId, Mapping[Line, Fraction]] = field(default_factory=dict)
    qpm_members: Mapping[Line, int] = field(default_factory=dict)
    cost_members: Mapping[Line, int] = field(default_factory=dict)

    @property
    def mean_band(self) -> Fraction | None:
        return Fraction(sum(self.bands.values()), len(self.bands)) if self.bands else None

    @property
    def improved(self) -> list[str]:
        rules = self.track.improvement
        return [
            name for name, band in self.bands.items() if rules and name in self.risen and band in rules.bands
        ]

    def qpm_pmpy(self, line: Line) -> Decimal:
        if self.office == "frozen" or line not in self.track.pays:
            return NOTHING
        by_band = self.track.pays[line][self.office]
        bonus = self.track.improvement.pays * len(self.improved) if self.track.improvement else NOTHING
        return sum((by_band[band - 1] for band in self.bands.values()), bonus)

    def qpm_payments(self) -> dict[Line, Decimal]:
        return {line: cents(self.qpm_pmpy(line) * members) for line, members in self.qpm_members.items()}

    def closed_gate(self) -> str | None:
        """Why none of the ranked incentives is paid, if that is so."""
        if self.office == "frozen":
            return "the office is frozen"
        if (limit := self.track.mean_band_limit) is not None:
            if (mean := self.mean_band) is None:
                return "no quality measure is rated, so there is no mean band"
            if mean > limit:
                return f"the mean band of {to_decimal(mean)} is above {limit}"
        if (gate := self.track.vaccination_gate) and self.vaccination:
            people, rate = self.vaccination
            if people >= gate.minimum_people and rate * 100 < gate.rate:
                return f"the vaccination rate of {percent(rate)} is below {gate.rate}%"
        return None

    def tier(self, incentive: IncentiveId, line: Line) -> int:
        return level_of(self.percentiles[incentive][line], self.track.incentives[incentive].tiers)

    def tier_pmpy(self, incentive: IncentiveId, line: Line) -> Decimal:
        return self.track.incentives[incentive].pays[line][self.tier(incentive, line) - 1]

    def incentive_payments(self) -> dict[IncentiveId, dict[Line, Decimal]]:
        closed = self.closed_gate()
        return {
            incentive: {
                line: NOTHING if closed else cents(self.tier_pmpy(incentive, line) * self.cost_members[line])
                for line in lines
                if line in self.cost_members
            }
            for incentive, lines in self.percentiles.items()
        }

    def total(self) -> Decimal:
        ranked = (amount for lines in self.incentive_payments().values() for amount in lines.values())
        return sum((*self.qpm_payments().values(), *ranked), NOTHING)

    def scores(self) -> dict[str, Any]:
        mean = self.mean_band
        scores: dict[str, Any] = {"office": self.office, "bands": dict(self.bands)}
        if self.track.mean_band_limit is not None:
            scores["mean_band"] = None if mean is None else float(to_decimal(mean, 4))
        if self.track.improvement:
            scores["improved"] = self.improved
        scores["qpm_pmpy"] = as_text({line: self.qpm_pmpy(line) for line in self.track.pays})
        scores["cost_incentives_eligible"] = self.closed_gate() is None
        if self.qpm_members:
            scores["qpm_payment"] = as_text(self.qpm_payments())
        if self.percentiles:
            scores["percentiles"] = {
                incentive: {line: float(to_decimal(rank * 100, 4)) for line, rank in lines.items()}
                for incentive, lines in self.percentiles.items()
            }
            scores["tiers"] = {
                incentive: {line: self.tier(incentive, line) for line in lines}
                for incentive, lines in self.percentiles.items()
            }
        for incentive, amounts in self.incentive_payments().items():
            if amounts:
                scores[f"{incentive}_payment"] = as_text(amounts)
        return scores


def as_text(amounts: Mapping[Line, Decimal]) -> dict[Line, str]:
    return {line: str(cents(amount)) for line, amount in amounts.items()}


def has_risen(rate: Fraction, prior: Fraction | None, track: Track) -> bool:
    return (
        prior is not None
        and track.improvement is not None
        and (rate - prior) * 100 >= track.improvement.points
    )


def care_management_fee(
    rules: CareManagement, year: int, cpc_track: int, prior_percentile: Decimal | None, members: int
) -> tuple[Decimal, str]:
    """The fee for these Medicare Advantage members, and its working or the reason there is none."""
    if year > rules.last_year:
        return NOTHING, f"The care management fee ended in {rules.last_year}."
    if prior_percentile is None:
        return NOTHING, f"The care management fee needs prior_qpm_percentile, the QPM rank for {year - 1}."
    if prior_percentile < rules.percentile:
        return (
            NOTHING,
            f"No care management fee: the QPM rank for {year - 1} is below percentile {rules.percentile}.",
        )
    pmpy = rules.pays[cpc_track]
    return cents(
        pmpy * members
    ), f"Track {cpc_track}: ${cents(pmpy)} x {members:,} Medicare Advantage members"
