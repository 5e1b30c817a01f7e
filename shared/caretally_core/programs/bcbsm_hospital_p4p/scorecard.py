"""Puts a hospital's four components together, and pays out the state's pools."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from pydantic import JsonValue

from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.plan import Plan
from caretally_core.model.rating import NextLevel, Rating
from caretally_core.model.tally import Tally
from caretally_core.model.time import Year
from caretally_core.programs.bcbsm_hospital_p4p import conditions, pools, readmissions
from caretally_core.programs.bcbsm_hospital_p4p.component import Part, out_of
from caretally_core.programs.bcbsm_hospital_p4p.cqi import cqi_part
from caretally_core.programs.bcbsm_hospital_p4p.directory import Directory, row_of, rows_of, unlisted_rows
from caretally_core.programs.bcbsm_hospital_p4p.exchange import exchange_part
from caretally_core.programs.bcbsm_hospital_p4p.inputs import (
    CqiResult,
    Hospital,
    MvcMetric,
    MvcStanding,
    SafetyAttestation,
    Terms,
)
from caretally_core.programs.bcbsm_hospital_p4p.messages import measure_id
from caretally_core.programs.bcbsm_hospital_p4p.mvc import mvc_part
from caretally_core.programs.bcbsm_hospital_p4p.rules import COMPONENTS, Component, HospitalRules
from caretally_core.programs.common.memo import Memo
from caretally_core.programs.common.rates import dollars, plural, share, to_decimal

_PAYMENT = "Payment methodology"
_NAMED_SENDERS = 20


class _Scorecard:
    def __init__(
        self,
        hospital: Hospital,
        tally: Tally,
        state: readmissions.State,
        plan: Plan,
        year: Year,
        as_of: date,
        rules: HospitalRules,
        memo: Memo,
    ) -> None:
        self.hospital, self._tally, self._year, self._rules = hospital, tally, year, rules
        own_id = hospital.hospital_id
        self._memo = memo = memo.within(own_id)
        key = year.number, own_id
        self._terms = row_of(plan, Terms, *key)
        self._pilot, why_not = conditions.claims_pilot(self._terms, year, as_of, rules.claims_pilot)
        self._weights = rules.weights(self._pilot)
        self._attestation = conditions.prequalification(
            row_of(plan, SafetyAttestation, *key), year, as_of, rules.attestation
        )
        cqi, self._bonus = memo.result("cqi", (), cqi_part, rows_of(plan, CqiResult, *key), rules)
        mvc_rows = rows_of(plan, MvcMetric, *key), row_of(plan, MvcStanding, *key)
        self._exchange = memo.result(
            "hie", tally, exchange_part, tally, self._pilot, year, as_of, rules, memo
        )
        self._parts: dict[Component, Part] = {
            "cqi": cqi,
            "mvc": memo.result("mvc", (), mvc_part, *mvc_rows, rules),
            "readmission": memo.result(
                "readmission", state, state.part, own_id, self._weights["readmission"]
            ),
            "hie": self._exchange.part,
        }
        self._notes = [why_not] if why_not else []
        if not Directory.of(plan).hospitals:
            self._notes.append(
                f"There is no {Hospital.TABLE} table, so each facility on a claim and each sender "
                "of messages is scored as a hospital."
            )
        if shared := Directory.of(plan).shared.get(hospital.hospital_id):
            self._notes.append(f"Another hospital lists {', '.join(shared)} too, so it counts for neither.")
        if as_of <= rules.attestation.due.of(year):
            self._notes.append("Informational: the year's figures are not all in.")
        self.stakes = self._stakes()

    def _own_stakes(self, terms: Terms, more_hie: Fraction = Fraction(0)) -> dict[Component, pools.Stake]:
        points = {name: part.points for name, part in self._parts.items()}
        points["hie"] += more_hie
        return self._memo.result(
            ("stakes", more_hie),
            points,
            pools.stakes_of,
            *(terms.inpatient_payments, terms.outpatient_payments, terms.model_contract),
            *({} if self._attestation.forfeits else points, self._weights, self._rules.payment),
        )

    def _stakes(self) -> dict[Component, pools.Stake]:
        terms = self._terms
        if terms is None:
            self._notes.append(
                f"{Terms.TABLE} has no operating payments for this hospital, so nothing is paid."
            )
            return {}
        stakes = self._own_stakes(terms)
        rated_well = conditions.earns_multiplier(terms.cms_stars, terms.leapfrog_grade, self._rules.payment)
        if not terms.model_contract:
            limit = self._rules.payment.non_model_percent
            self._notes.append(
                f"A non-model hospital earns at most {limit}% of inpatient payments, and no unearned dollars."
            )
        elif terms.cms_stars is None and terms.leapfrog_grade is None:
            self._notes.append(f"Multiplier dollars need cms_stars or leapfrog_grade in {Terms.TABLE}.")
        elif not rated_well:
            self._notes.append("Neither the CMS stars nor the Leapfrog grade earns multiplier dollars.")
        if terms.model_contract and not self._attestation.forfeits:
            stakes = {**stakes, "cqi": stakes["cqi"]._replace(bonus=to_decimal(self._bonus))}
        return {
            name: s._replace(in_multiplier=rated_well and terms.model_contract) for name, s in stakes.items()
        }

    def _money(self, paid: Mapping[Component, pools.Pool]) -> tuple[Part, Decimal, Fraction | None]:
        part, total, by_component = Part(), pools.NOTHING, dict[str, JsonValue]()
        for name, stake in self.stakes.items():
            pool, title = paid[name], COMPONENTS[name]
            payout = pool.payouts[self.hospital.hospital_id]
            total += payout.total
            by_component[name] = {
                "potential": str(stake.potential),
                **{label: str(amount) for label, amount in payout._asdict().items()},
                "total": str(payout.total),
                "pool": str(pool.size),
            }
            points, potential = (
                out_of(self._parts[name].points, self._weights[name]),
                dollars(stake.potential),
            )
            working = "Not prequalified" if self._attestation.forfeits else f"{points} points, of {potential}"
            if stake.capped:
                working += f", less {dollars(stake.capped)} over the non-model limit"
            part.step(f"{title}: earned", dollars(payout.earned), _PAYMENT, working)
            if stake.bonus:
                cut = (
                    f"{dollars(stake.bonus)}, cut to fit the unearned dollars"
                    if payout.bonus < stake.bonus
                    else ""
                )
                part.step("Full-participation bonus", dollars(payout.bonus), "Table A", cut)
            if payout.multiplier:
                amounts = pool.redistributed, payout.earned, pool.earned_by_sharers
                working = "{} x {} / {}".format(*map(dollars, amounts))
                part.step(f"{title}: multiplier", dollars(payout.multiplier), "Table B", working)
            if pool.undistributed:
                part.notes.append(
                    f"{title}: no hospital qualifies for {dollars(pool.undistributed)} unearned."
                )
        rate = None
        if terms := self._terms:
            base = terms.inpatient_payments + terms.outpatient_payments * terms.model_contract
            rate = Fraction(total) / Fraction(base) if base else None
            starts = self._rules.payment.effective.of(self._year)
            kinds = "inpatient and outpatient" if terms.model_contract else "inpatient"
            working = f"{dollars(total)} / {dollars(base)}, applied to {kinds} payments from {starts}"
            part.step("P4P rate", _rate_in_words(rate), "Program overview", working)
        part.scores = {"payments": by_component, "p4p_rate": share(rate), "payment": str(total)}
        return part, total, rate

    def _next_levels(self, held: Decimal) -> Iterator[NextLevel]:
        if held:
            note = self._attestation.failures[0]
            yield NextLevel(goal="Prequalifying condition", gaps={}, worth=held, note=note)
        now = pools.earned_in_all(self.stakes)
        for goal, points, how in self._exchange.recoveries:
            then = pools.earned_in_all(self._own_stakes(self._terms, points)) if self._terms else now
            extra = (
                " Multiplier dollars are extra." if self.stakes and self.stakes["hie"].in_multiplier else ""
            )
            yield NextLevel(goal=goal, gaps={}, worth=then - now, note=how + extra)

    def rating(self, paid: Mapping[Component, pools.Pool]) -> Rating:
        (money, payment, rate), (failures, awaited), opening = self._money(paid), self._attestation, Part()
        standing = "Awaited" if awaited else "Not met" if failures else "Met"
        opening.step("Prequalifying condition", standing, "Prequalifying condition")
        held, rate_label = pools.NOTHING, "P4P rate"
        if failures and awaited and self._terms:
            held, payment, rate_label = payment, pools.NOTHING, "P4P rate, if attested"
            money.scores.update(payment_if_attested=str(held), p4p_rate_if_attested=share(rate))
            money.scores.update(payment=str(payment), p4p_rate=0)
            money.step("Held until the CEO attests", dollars(held), "Prequalifying condition")
        elif awaited and not failures:
            due = self._rules.attestation.due.of(self._year)
            opening.notes.append(
                f"There is no CEO attestation yet. Nothing is paid unless one arrives by {due}."
            )
        total = sum((part.points for part in self._parts.values()), Fraction(0))
        opening.scores = {
            "prequalified": not failures,
            "claims_pilot": self._pilot,
            "total_points": share(total),
        }
        opening.measures = dict(readmissions.readmission_results(self._tally))
        opening.scores["readmission_quarters"] = {
            quarter: {"readmitted": counts.missed, "stays": counts.denominator}
            for quarter in self._tally.strata(readmissions.THIS_YEAR)
            for counts in [self._tally.counts(readmissions.THIS_YEAR, quarter)]
        }
        parts = (opening, *self._parts.values(), money)
        return Rating(
            provider_id=self.hospital.hospital_id,
            name=self.hospital.name,
            email=self.hospital.email,
            eligible=not failures,
            reasons=failures,
            measures={name: result for part in parts for name, result in part.measures.items()},
            scores={name: score for part in parts for name, score in part.scores.items()},
            payment=payment,
            headline={
                rate_label: _rate_in_words(rate),
                "Points": out_of(total, 100),
                **{
                    COMPONENTS[name]: out_of(part.points, self._weights[name])
                    for name, part in self._parts.items()
                },
            },
            steps=tuple(step for part in parts for step in part.steps),
            next_levels=tuple(self._next_levels(held)),
            margin=self._exchange.margin,
            notes=(*self._notes, *(note for part in parts for note in part.notes)),
        )


def _rate_in_words(rate: Fraction | None) -> str:
    return "Not known" if rate is None else f"{to_decimal(rate * 100, 4)}%"


def _unattributed(tally: Tally, unlisted: Mapping[str, list[str]], rules: HospitalRules) -> Rating:
    notes = [
        f"{table} has rows for ids that {Hospital.TABLE} does not list: {', '.join(ids[:_NAMED_SENDERS])}."
        for table, ids in unlisted.items()
    ]
    for kind, measure in rules.exchange.measures.items():
        if senders := tally.strata(measure_id(kind)):
            count = plural(tally.counts(measure_id(kind)).counted, f"{measure.title} message")
            notes.append(
                f"{count} from senders that no hospital lists: {', '.join(senders[:_NAMED_SENDERS])}."
            )
    return Rating(
        provider_id=UNATTRIBUTED,
        eligible=False,
        reasons=(f"Stays, messages and rows of facilities that are not in {Hospital.TABLE}.",),
        measures=dict(readmissions.readmission_results(tally)),
        notes=tuple(notes),
    )


def _pay_out(stakes: Mapping[str, Mapping[Component, pools.Stake]]) -> dict[Component, pools.Pool]:
    return {
        component: pools.pay_out({name: own[component] for name, own in stakes.items()})
        for component in COMPONENTS
    }


def rate_hospitals(
    tallies: Mapping[str, Tally], plan: Plan, year: Year, as_of: date, rules: HospitalRules, memo: Memo
) -> Iterator[Rating]:
    """The tallies are the memo's copies."""
    listed = {name: hospital for name, hospital in Directory.of(plan).hospitals.items() if name in tallies}
    if not Directory.of(plan).hospitals:
        listed = {
            name: Hospital.model_construct(hospital_id=name, peer_group=rules.peer_groups[0], name=name)
            for name in tallies
            if name != UNATTRIBUTED
        }
    taking_part = {
        name: tallies[name] for name, each in listed.items() if each.peer_group in rules.peer_groups
    }
    baselines = {
        name: terms.baseline_readmission_rate
        for name in taking_part
        if (terms := row_of(plan, Terms, year.number, name)) and terms.baseline_readmission_rate is not None
    }
    stays = {name: readmissions.stays_in(tally) for name, tally in taking_part.items()}
    state = memo.result("state", stays, readmissions.State, taking_part, baselines, rules.readmission)
    cards = {
        name: memo.result(
            ("card", name),
            (tally, state),
            _Scorecard,
            listed[name],
            tally,
            state,
            plan,
            year,
            as_of,
            rules,
            memo,
        )
        for name, tally in taking_part.items()
    }
    stakes = {name: card.stakes for name, card in cards.items() if card.stakes}
    paid = memo.result("pools", stakes, _pay_out, stakes)
    for name, card in cards.items():
        yield memo.result(("rating", name), (card, paid), card.rating, paid)
    for name, hospital in listed.items():
        if name not in taking_part:
            yield Rating(
                provider_id=name,
                name=hospital.name,
                email=hospital.email,
                eligible=False,
                reasons=(f"Peer group {hospital.peer_group} is outside this program.",),
                measures=dict(readmissions.readmission_results(tallies[name])),
            )
    if UNATTRIBUTED not in listed and UNATTRIBUTED in tallies:
        strays = tallies[UNATTRIBUTED]
        yield memo.result("strays", strays, _unattributed, strays, unlisted_rows(plan, year.number), rules)
