"""Readmissions by discharging hospital, adjusted for risk and set among the state's hospitals."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from caretally_contracts import Claim
from caretally_core.measures.shared.stays import Stay
from caretally_core.model.history import History
from caretally_core.model.measure import Measure
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, Status
from caretally_core.model.rating import MeasureResult, Step
from caretally_core.model.tally import Snapshot, Tally
from caretally_core.model.time import Year
from caretally_core.programs.bcbsm_hospital_p4p.component import Part
from caretally_core.programs.bcbsm_hospital_p4p.directory import Directory
from caretally_core.programs.bcbsm_hospital_p4p.messages import quarter_of
from caretally_core.programs.bcbsm_hospital_p4p.readmission_scoring import (
    Position,
    rank_group,
    readmission_score,
    wilson_interval,
)
from caretally_core.programs.bcbsm_hospital_p4p.rules import ReadmissionRules
from caretally_core.programs.common.rates import percent, plural, share

THIS_YEAR, LAST_YEAR = "readmissions", "readmissions_prior_year"


def stay_outcomes(member: History, stays: Sequence[Stay], year: Year, measure: Measure) -> Iterator[Outcome]:
    """A stay counts once it is billed, so that a hospital's denominator does not depend on its ADT feed."""
    billed = {str(s.through) for s in stays if any(isinstance(r.data, Claim) for r in s.records)}
    for name, period in ((THIS_YEAR, year), (LAST_YEAR, year.prior)) if billed else ():
        for outcome in measure(member, period):
            if outcome.key not in billed:
                continue
            facility = str(outcome.details.get("facility_npi") or "")
            if outcome.status in (Status.MET, Status.MISSED) and outcome.details["setting"] == "acute":
                outcome.amounts = {**outcome.amounts, "inpatient": 1}
            quarter = quarter_of(date.fromisoformat(str(outcome.details["discharged_on"])))
            yield outcome.credit(
                Directory.of(member.plan).credited([facility]) or UNATTRIBUTED, name, quarter
            )


class _Stays(NamedTuple):
    readmitted: int
    stays: int
    weighted: int
    """Stays that came with an expected value."""
    expected: Fraction

    @staticmethod
    def of(tally: Tally, measure: str) -> "_Stays":
        counts, weighted = tally.counts(measure), int(tally.amount(measure, "with_expected"))
        return _Stays(
            counts.missed, counts.denominator, weighted, Fraction(tally.amount(measure, "expected"))
        )

    @property
    def observed(self) -> Fraction:
        return Fraction(self.readmitted, self.stays)


def stays_in(tally: Tally) -> tuple[Snapshot, Snapshot]:
    """All that `State` reads of a tally."""
    return tally.snapshot(THIS_YEAR), tally.snapshot(LAST_YEAR)


class State:
    """The participating hospitals' rates, this year and last."""

    def __init__(
        self, tallies: Mapping[str, Tally], baselines: Mapping[str, Decimal], rules: ReadmissionRules
    ) -> None:
        self._tallies, self._baselines, self._rules = tallies, baselines, rules
        self._now = {name: _Stays.of(tally, THIS_YEAR) for name, tally in tallies.items()}
        self._before = {name: _Stays.of(tally, LAST_YEAR) for name, tally in tallies.items()}
        both = (*self._now.values(), *self._before.values())
        weighted = sum(each.weighted for each in both)
        self._mean_risk = Fraction(sum(each.expected for each in both), weighted) if weighted else Fraction(0)

        self._rates = {name: self._adjusted(each) for name, each in self._now.items() if each.stays}
        self._old_rates = {name: self._adjusted(each) for name, each in self._before.items() if each.stays}
        self._old_rates.update({name: Fraction(rate) for name, rate in baselines.items()})
        self._ranked, self._old_ranked = sorted(self._rates.values()), sorted(self._old_rates.values())
        exposure = sum(each.stays * self._risk(each) for each in self._now.values())
        self.rate = (
            Fraction(sum(each.readmitted for each in self._now.values()), exposure) if exposure else None
        )

    def _risk(self, each: _Stays) -> Fraction:
        """The hospital's mean expected value over the state's. A stay that has none is not adjusted."""
        if not each.expected:
            return Fraction(1)
        return (each.expected / self._mean_risk + each.stays - each.weighted) / each.stays

    def _adjusted(self, each: _Stays) -> Fraction:
        return each.observed / self._risk(each)

    def _trend(self, hospital: str) -> tuple[Fraction, Fraction] | None:
        now, before = self._now[hospital], self._before[hospital]
        if hospital in self._baselines or (now.weighted and before.weighted):
            return self._old_rates[hospital], self._rates[hospital]
        return (before.observed, now.observed) if before.stays else None

    def _position(self, hospital: str) -> Position:
        now, rate, old = self._now[hospital], self._rates[hospital], self._old_rates.get(hospital)
        lower, upper = wilson_interval(now.observed, now.stays, self._rules.confidence)
        risk = self._risk(now)
        return Position(
            rate=rate,
            trend=self._trend(hospital),
            statewide=self.rate,
            quartile=rank_group(rate, self._ranked, 4),
            decile=rank_group(rate, self._ranked, 10),
            baseline_decile=None if old is None else rank_group(old, self._old_ranked, 10),
            interval=(lower / risk, upper / risk),
            discharges=int(self._tallies[hospital].amount(THIS_YEAR, "inpatient")),
        )

    def part(self, hospital: str, weight: Fraction) -> Part:
        if hospital not in self._rates:
            unrated = Part(scores={"readmission_score": None, "readmission_points": 0})
            unrated.notes.append(
                "Readmissions are not rated: no commercial stay has a finished 30-day window."
            )
            return unrated
        at, now = self._position(hospital), self._now[hospital]
        working = f"{now.readmitted:,} of {plural(now.stays, 'stay')}"
        working += f", over a risk index of {float(self._risk(now)):.3f}" if now.weighted else ", unadjusted"
        part = readmission_score(at, weight, self._rules)
        rate = Step(
            label="Readmission rate", value=percent(at.rate, 2), section="Readmissions", working=working
        )
        part.steps[:0] = [*_quarter_steps(self._tallies[hospital]), rate]
        part.scores.update(
            readmission_rate=share(at.rate),
            readmission_baseline_rate=share(at.trend[0]) if at.trend else None,
            statewide_readmission_rate=share(self.rate),
            readmission_quartile=at.quartile,
            readmission_decile=at.decile,
        )
        if unweighted := now.stays - now.weighted:
            part.notes.append(
                f"Not adjusted for risk, for want of expected_readmissions: {plural(unweighted, 'stay')}."
            )
        if not at.trend:
            part.notes.append("The readmission trend needs last year's claims, or baseline_readmission_rate.")
        return part


def _quarter_steps(tally: Tally) -> Iterator[Step]:
    for quarter in sorted(tally.strata(THIS_YEAR)):
        counts = tally.counts(THIS_YEAR, quarter)
        if counts.rate is not None:
            yield Step(
                label=f"Readmissions, {quarter} discharges",
                value=percent(1 - counts.rate, 2),
                section="Readmissions",
                working=f"{counts.missed:,} of {plural(counts.denominator, 'stay')}, unadjusted",
            )


def readmission_results(tally: Tally) -> Iterator[tuple[str, MeasureResult]]:
    """Observed rates, before adjustment."""
    for name, title in ((THIS_YEAR, "Plan all-cause readmissions"), (LAST_YEAR, "Readmissions, prior year")):
        counts = tally.counts(name)
        result = MeasureResult(
            numerator=counts.missed,
            denominator=counts.denominator,
            rate=None if counts.rate is None else share(1 - counts.rate),
            title=title,
            open=counts.pending,
            excluded=counts.excluded,
            lower_is_better=True,
        )
        yield name, result
