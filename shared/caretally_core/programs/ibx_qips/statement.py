"""Writes a practice's rating out: its scores, the arithmetic behind them, and the cautions."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from caretally_contracts import Practice
from caretally_core.model.rating import MeasureResult, Rating, Step
from caretally_core.model.time import Year
from caretally_core.programs.common.rates import dollars, percent, plural, share, to_decimal
from caretally_core.programs.common.results import measure_result
from caretally_core.programs.ibx_qips.inputs import FinalRate, MemberTerms
from caretally_core.programs.ibx_qips.membership import MEMBERSHIP
from caretally_core.programs.ibx_qips.next_levels import Outlook
from caretally_core.programs.ibx_qips.practices import SPECIALTY_NAMES
from caretally_core.programs.ibx_qips.ranking import COMPLIANCE, Rank, Ranks
from caretally_core.programs.ibx_qips.rules import LINE_NAMES, Incentive, Line, QipsRules
from caretally_core.programs.ibx_qips.standing import Standing

_UNBANDED = {COMPLIANCE: "Medication compliance", "transition_of_care": "Transition of care"}
_QPM_PAYMENT = "QPM score program incentive payment"


class Statement:
    def __init__(self, standing: Standing, outlook: Outlook, rules: QipsRules, year: Year) -> None:
        self._standing, self._outlook, self._rules, self._year = standing, outlook, rules, year
        self._position, self._track = outlook.position, standing.track
        self._payment = outlook.total
        self._steps: list[Step] = []
        self.notes = list(standing.profile.notes)
        self.scores: dict[str, Any] = {
            "practice_type": standing.profile.practice_type,
            "specialty": standing.profile.specialty,
            **self._position.scores(),
        }

    def add_quality(self, panel: Fraction, members: Mapping[Line, int], no_qpm: Sequence[str]) -> None:
        position, composites, priors = self._position, self._outlook.composites, self._outlook.priors
        minimum = self._rules.participation.minimum_panel
        self.scores |= {
            "average_panel": float(to_decimal(panel)),
            "members": dict(members),
            "rates": {name: share(composites[name].rate) for name in position.bands},
            "people": {name: each.people for name, each in composites.items()},
        }
        self._step(
            "Average panel",
            f"{to_decimal(panel):,}",
            "Practice and member eligibility requirements",
            f"{minimum} needed",
        )
        for name, rules in self._track.measures.items():
            each = composites[name]
            if each.rate is None:
                working = f"{plural(each.people, 'member')}; {self._rules.quality.minimum_people} needed"
                self._step(rules.title, "Not rated", "Quality measure targets", working)
                continue
            working = f"{each.numerator:,} / {each.denominator:,} weighted = {percent(each.rate, 2)}"
            self._step(rules.title, f"Band {position.bands[name]}", "Quality measure targets", working)
            if self._track.improvement and name in position.improved:
                working = (
                    f"{percent(priors[name], 2)} in {self._year.number - 1}, {percent(each.rate, 2)} now"
                )
                bonus = f"{dollars(self._track.improvement.pays)} PMPY"
                self._step(f"{rules.title}, improvement", bonus, "Improvement incentive", working)
        for line, amount in position.qpm_payments().items():
            working = " ".join(no_qpm) or f"{dollars(position.qpm_pmpy(line))} x {members[line]:,} members"
            self._step(f"QPM payment, {LINE_NAMES[line]}", dollars(amount), _QPM_PAYMENT, working)
        if self._track.improvement:
            low = (name for name, band in position.bands.items() if band in self._track.improvement.bands)
            if unknown := [name for name in low if name not in priors]:
                self.notes.append(
                    f"{FinalRate.TABLE} has no rate of {self._year.number - 1} for {', '.join(unknown)}, "
                    "so no improvement incentive is counted there."
                )

    def add_ranks(self, ranks: Ranks) -> None:
        position = self._position
        if self._track.mean_band_limit is not None and (mean := position.mean_band):
            total, limit = sum(position.bands.values()), self._track.mean_band_limit
            working = f"{total} / {len(position.bands)}; at most {limit}"
            self._step("Mean band", str(to_decimal(mean)), "Cost and Care Efficiency Management", working)
        closed, payments = position.closed_gate(), position.incentive_payments()
        if closed and ranks:
            self.notes.append(f"The ranked incentives are not paid: {closed}.")
        for (name, line), rank in ranks.items():
            incentive = self._track.incentives[name]
            label = f"{incentive.title}, {LINE_NAMES[line]}"
            if rank.note:
                self.notes.append(f"{label}: {rank.note}.")
            if rank.value is not None:
                figures = {"observed": float(to_decimal(rank.value))}
                if rank.adjusted is not None and incentive.risk_adjusted:
                    figures["risk_adjusted"] = float(to_decimal(rank.adjusted))
                self.scores.setdefault("figures", {}).setdefault(name, {})[line] = figures
            if rank.percentile is not None:
                self._step(
                    label, f"Tier {position.tier(name, line)}", incentive.section, _working(rank, incentive)
                )
                paid = f"{dollars(position.tier_pmpy(name, line))} x {position.cost_members[line]:,} members"
                working = f"Not paid: {closed}" if closed else paid
                self._step(f"{label}, payment", dollars(payments[name][line]), incentive.section, working)

    def add_payment(self, name: str, title: str, amount: Decimal, working: str) -> None:
        self.scores[name] = str(amount)
        self._payment += amount
        self._step(title, dollars(amount), title, working)

    def rating(self, practice: Practice | None, no_qpm: Sequence[str]) -> Rating:
        """A practice that misses the QPM payment is still eligible if another incentive pays it."""
        eligible = not no_qpm or self._payment > 0
        position, profile = self._position, self._standing.profile
        self._step(
            "Total payment", dollars(self._payment), "QIPS program payments schedules and calculations"
        )
        headline = {"Specialty": SPECIALTY_NAMES[profile.specialty]}
        headline["Bands"] = ", ".join(str(position.bands.get(name, "-")) for name in self._track.measures)
        if self._track.mean_band_limit is not None:
            headline["Mean band"] = str(to_decimal(position.mean_band)) if position.mean_band else "Not rated"
        headline["QPM payment"] = dollars(sum(position.qpm_payments().values()))
        withheld = [f"No QPM payment. {reason}" for reason in no_qpm] if eligible else []
        return Rating(
            provider_id=self._standing.practice_id,
            name=practice.name if practice else "",
            email=practice.email if practice else None,
            eligible=eligible,
            reasons=() if eligible else tuple(no_qpm),
            measures=self._measures(),
            scores={**self.scores, "payment": str(self._payment)},
            payment=self._payment,
            headline=headline,
            steps=tuple(self._steps),
            next_levels=self._outlook.next_levels if eligible else (),
            margin=self._outlook.margin if eligible else "",
            notes=(*withheld, *self.notes, *self._data_notes()),
        )

    def _measures(self) -> dict[str, MeasureResult]:
        tally = self._standing.tally
        return self._outlook.results | {
            name: measure_result(tally.counts(name), title=title)
            for name, title in _UNBANDED.items()
            if tally.strata(name)
        }

    def _data_notes(self) -> list[str]:
        standing, tally = self._standing, self._standing.tally
        line = self._rules.membership.default_line
        counted = {
            (
                MEMBERSHIP,
                "product_not_stated",
            ): "Members with no HMO, POS or PPO in their plan name or product, "
            "placed by their choice of practice or else by their visits",
            (
                MEMBERSHIP,
                "line_not_stated",
            ): f"Members with no payer type, taken as {line and LINE_NAMES[line]}",
            ("medical_cost", "unpriced"): "Medical claims with no allowed or paid amount, counted as free",
            ("pharmacy_cost", "unpriced"): "Fills with no allowed or paid amount, counted as free",
        }
        notes = [f"{text}: {n:,}." for key, text in counted.items() if (n := int(tally.amount(*key)))]
        if standing.profile.terms.tandigm:
            notes.append(
                f"A Tandigm practice is paid only on members with tandigm_paid in {MemberTerms.TABLE}."
            )
        return notes

    def _step(self, label: str, value: str, section: str, working: str = "") -> None:
        self._steps.append(Step(label=label, value=value, section=section, working=working))


def _working(rank: Rank, incentive: Incentive) -> str:
    place = f"percentile {percent(rank.percentile or 0, 2).removesuffix('%')}"
    if rank.value is None or rank.adjusted is None:
        return f"Weighted by membership: {place}"
    adjusted = f", {to_decimal(rank.adjusted):,} adjusted for risk" if incentive.risk_adjusted else ""
    return f"{to_decimal(rank.value):,} {incentive.unit}{adjusted}: {place} of {rank.peers} practices"
