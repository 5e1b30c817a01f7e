"""The fewest open gaps that raise a payment, and how firmly today's is held."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from caretally_core.model.rating import CutPoint, MeasureResult, NextLevel
from caretally_core.programs.common.rates import dollars, percent, plural, share
from caretally_core.programs.common.search import Move, fewest_gaps
from caretally_core.programs.ibx_qips.composites import Composite
from caretally_core.programs.ibx_qips.payment import Position, bound_of, has_risen, level_of
from caretally_core.programs.ibx_qips.rules import LINE_NAMES, CompositeRules, Line


def composite_result(composite: Composite, rules: CompositeRules) -> MeasureResult:
    """Numerator and denominator are weighted; gaps and margin count outcomes."""
    cut_points = []
    for band in range(len(rules.bands), 0, -1):
        bound = bound_of(band, rules.bands)
        gaps = composite.gaps_to(bound)
        needed = None if gaps is None else sum(gaps.values())
        cut_points.append(CutPoint(level=f"Band {band}", rate=float(bound), reached=needed == 0, gaps=needed))
    earned = None if composite.rate is None else level_of(composite.rate, rules.bands)
    held = earned and bound_of(earned, rules.bands)
    return MeasureResult(
        numerator=composite.numerator,
        denominator=composite.denominator,
        rate=share(composite.rate),
        title=rules.title,
        open=sum(each.counts.open for each in composite.shares),
        excluded=sum(each.counts.excluded for each in composite.shares),
        level=f"Band {earned}" if earned else "",
        cut_points=tuple(cut_points),
        margin=composite.margin_above(Fraction(held)) if held else None,
    )


@dataclass(frozen=True)
class Outlook:
    position: Position
    composites: Mapping[str, Composite]
    priors: Mapping[str, Fraction]

    @cached_property
    def total(self) -> Decimal:
        return self.position.total()

    @cached_property
    def results(self) -> dict[str, MeasureResult]:
        rules = self.position.track.measures
        return {
            name: composite_result(each, rules[name]) for name, each in self.composites.items() if each.shares
        }

    @cached_property
    def next_levels(self) -> tuple[NextLevel, ...]:
        found = [level for name in self.position.bands for level in self._within(name)]
        found += self._through_mean_band()
        return tuple(sorted(found, key=lambda level: (sum(level.gaps.values()), -level.worth)))

    @cached_property
    def margin(self) -> str:
        now, risks = self.total, []
        for name in self.position.bands:
            composite = self.composites[name]
            for bound in reversed(self._thresholds(name)):
                if composite.rate is None or not 0 < bound <= composite.rate:
                    continue
                lost = composite.margin_above(bound) + 1
                cost = now - self._at({name: composite.rate_after_losing(lost)}).total()
                if cost > 0:
                    risks.append((lost, -cost, self.position.track.measures[name].title, bound))
                    break
        if not risks:
            return ""
        lost, gain, title, bound = min(risks)
        return (
            f"{title} is the thinnest hold: losing {plural(lost, 'met result')} could take it below "
            f"{percent(bound)} and cost {dollars(-gain)}."
        )

    def _thresholds(self, name: str) -> list[Fraction]:
        """Every rate of this measure at which the payment can change, lowest first."""
        track = self.position.track
        bands = track.measures[name].bands
        bounds = [bound_of(band, bands) for band in range(len(bands), 0, -1)]
        if track.vaccination_gate and track.vaccination_gate.measure == name:
            bounds.append(Fraction(track.vaccination_gate.rate) / 100)
        if track.improvement and name in self.priors:
            bounds.append(self.priors[name] + Fraction(track.improvement.points) / 100)
        return sorted(set(bounds)) if len(bounds) > len(bands) else bounds

    def _at(self, rates: Mapping[str, Fraction]) -> Position:
        position, track = self.position, self.position.track
        bands = {name: level_of(rate, track.measures[name].bands) for name, rate in rates.items()}
        risen = {name for name, rate in rates.items() if has_risen(rate, self.priors.get(name), track)}
        vaccination, gate = position.vaccination, track.vaccination_gate
        if vaccination and gate and gate.measure in rates:
            vaccination = vaccination[0], rates[gate.measure]
        return replace(
            position,
            bands={**position.bands, **bands},
            risen=position.risen.difference(rates) | risen,
            vaccination=vaccination,
        )

    def _within(self, name: str) -> Iterator[NextLevel]:
        """The nearest threshold that pays more, and the next band if that is further on."""
        composite, best = self.composites[name], self.total
        title = self.position.track.measures[name].title
        for bound in self._thresholds(name):
            if not (gaps := composite.gaps_to(bound)):
                continue
            after = self._at({name: composite.rate_after(gaps)})
            if (total := after.total()) <= best:
                continue
            best = total
            new_band = after.bands[name] < self.position.bands[name]
            if new_band:
                goal = f"Band {after.bands[name]} in {title}"
            elif name in after.improved:
                goal = f"The improvement incentive in {title}"
            else:
                goal = f"The {percent(bound, 0)} gate in {title}"
            worth = best - self.total
            yield NextLevel(
                goal=goal, gaps={name: sum(gaps.values())}, worth=worth, note=self._which({name: gaps})
            )
            if new_band:
                return

    def _through_mean_band(self) -> list[NextLevel]:
        position, limit = self.position, self.position.track.mean_band_limit
        if limit is None or not position.percentiles or not position.bands:
            return []
        excess = sum(position.bands.values()) - Fraction(limit) * len(position.bands)
        if excess <= 0:
            return []
        plans: dict[tuple[str, int], dict[Line, int]] = {}
        moves: dict[str, list[Move]] = {name: [] for name in position.bands}
        for name, band in position.bands.items():
            for better in range(1, band):
                if gaps := self.composites[name].gaps_to(
                    bound_of(better, position.track.measures[name].bands)
                ):
                    plans[name, sum(gaps.values())] = gaps
                    moves[name].append(Move(sum(gaps.values()), band - better))
        if not (chosen := fewest_gaps(moves, excess)):
            return []
        closing = {name: plans[name, gaps] for name, gaps in chosen.items()}
        after = self._at({name: self.composites[name].rate_after(gaps) for name, gaps in closing.items()})
        goal, worth = (
            f"A mean band of {limit}, which opens the ranked incentives",
            after.total() - self.total,
        )
        return (
            [NextLevel(goal=goal, gaps=chosen, worth=worth, note=self._which(closing))] if worth > 0 else []
        )

    def _which(self, closing: Mapping[str, Mapping[Line, int]]) -> str:
        """Said only where it matters which gaps are closed."""
        parts = [
            f"{self.position.track.measures[name].title}: "
            + " and ".join(f"{count:,} {LINE_NAMES[line]}" for line, count in gaps.items())
            for name, gaps in closing.items()
            if len({each.weight for each in self.composites[name].shares if each.counts.open}) > 1
        ]
        return f"Medicare Advantage members weigh more, so close these. {'; '.join(parts)}." if parts else ""
