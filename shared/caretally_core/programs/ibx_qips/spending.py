"""One member's costs and avoidable visits, as amounts that add up in a practice's tally."""

from collections.abc import Iterable
from decimal import Decimal
from heapq import nlargest

from caretally_contracts import Claim, Fill, Visit
from caretally_core.measures.shared.visits import ed_visits
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, counted, excluded
from caretally_core.model.plan import Plan
from caretally_core.model.record import Evidence, Record
from caretally_core.model.time import Year
from caretally_core.programs.common.rates import dollars, plural
from caretally_core.programs.ibx_qips.inputs import RiskScore, SpecialtyDrug, eleven_digit_ndc
from caretally_core.programs.ibx_qips.membership import Tenure
from caretally_core.programs.ibx_qips.rules import Costs

_CITED = 10
_AVOIDABLE, _SURGERY, _URGENT_CARE = "qips_avoidable_diagnosis", "qips_surgery", "qips_urgent_care"


def _costliest(costs: Iterable[tuple[Decimal, Record[Claim] | Record[Fill]]]) -> list[Evidence]:
    return [record.evidence(dollars(cost)) for cost, record in nlargest(_CITED, costs, key=lambda c: c[0])]


def _principal_sets(member: History, claim: Claim) -> tuple[str, ...]:
    system = "icd10cm" if claim.icd_version == 10 else "icd9cm"
    return member.plan.reference.value_sets.containing(system)[claim.diagnoses[0]] if claim.diagnoses else ()


def medical_cost(member: History, year: Year, tenure: Tenure, rules: Costs) -> Outcome | None:
    age = member.age_on(year.end)
    if age is not None and age < rules.minimum_age:
        return None
    left_out = {
        (entry.record, entry.line and entry.line.number)
        for entry in member.find(*rules.excluded_services, during=year)
    }
    everything, unpriced, costs = Decimal(0), 0, []
    for record in member.records(Claim):
        claim = record.data
        if not claim.start or claim.start not in year:
            continue
        cost, priced = Decimal(0), False
        for line in claim.lines:
            if (price := line.paid if line.allowed is None else line.allowed) is not None:
                everything, priced = everything + price, True
                if (record, line.number) not in left_out:
                    cost += price
        if claim.start not in tenure.period or not record.value_sets.isdisjoint(rules.excluded_claims):
            continue
        if not record.value_sets.isdisjoint(rules.excluded_diagnoses) and any(
            name in rules.excluded_diagnoses for name in _principal_sets(member, claim)
        ):
            continue
        unpriced += not priced
        if cost:
            costs.append((cost, record))
    cover = tenure.seat.cover
    as_ppo = cover.product in ("ppo", "bluecard") or (cover.product is None and not tenure.seat.capitated)
    limit = rules.medical_limits[cover.line]["ppo" if as_ppo else "hmo"]
    if everything > limit:
        return excluded(
            f"High-cost claimant: {dollars(everything)} is over {dollars(limit)}", *_costliest(costs)
        )
    total = sum((cost for cost, _ in costs), Decimal(0))
    reason = f"{dollars(total)} of {dollars(everything)} counts, in {plural(tenure.months_so_far, 'month')}"
    return counted(reason, *_costliest(costs), total=total, exposure=tenure.months_so_far, unpriced=unpriced)


def _specialty_drugs(plan: Plan) -> frozenset[str]:
    return frozenset(row.specialty_ndc for row in plan.inputs(SpecialtyDrug))


def pharmacy_cost(member: History, tenure: Tenure, rules: Costs) -> Outcome:
    fills = [record for record in member.records(Fill) if record.data.filled_on in tenure.period]
    if fills and (specialty := member.plan.derived(_specialty_drugs, _specialty_drugs)):
        fills = [record for record in fills if eleven_digit_ndc(record.data.ndc) not in specialty]
    prices = (
        (record.data.paid if record.data.allowed is None else record.data.allowed, record) for record in fills
    )
    costs = [(price, record) for price, record in prices if price is not None]
    total, limit = (
        sum((price for price, _ in costs), Decimal(0)),
        rules.pharmacy_limits[tenure.seat.cover.line],
    )
    if total > limit and rules.above_pharmacy_limit == "exclude":
        return excluded(f"High pharmacy cost: {dollars(total)} is over {dollars(limit)}", *_costliest(costs))
    total, unpriced = min(total, limit), len(fills) - len(costs)
    reason = f"{dollars(total)} in {plural(tenure.months_so_far, 'month')}"
    return counted(reason, *_costliest(costs), total=total, exposure=tenure.months_so_far, unpriced=unpriced)


def avoidable_visits(member: History, tenure: Tenure, *, urgent_care: bool) -> Outcome:
    """One a day at most. A visit that ended in an admission or needed surgery was not avoidable."""
    found = {}
    # Most members have no such visit, and piecing visits together is the costly part.
    if member.records(Visit) or member.find("ed_visit", "ed_pos", _URGENT_CARE, during=tenure.period):
        for entry in member.find(_URGENT_CARE, during=tenure.period) if urgent_care else ():
            claim = entry.record.data
            if (
                isinstance(claim, Claim)
                and _AVOIDABLE in _principal_sets(member, claim)
                and not entry.also(_SURGERY)
            ):
                found[entry.day] = entry.evidence("urgent care visit")
        for visit in ed_visits(member):
            found.pop(visit.day, None)
            if _AVOIDABLE in visit.principal_sets and not (visit.admitted or visit.has(_SURGERY)):
                found[visit.day] = visit.evidence()[0]
    proof = [found[day] for day in sorted(found) if day in tenure.period]
    return counted(plural(len(proof), "avoidable visit"), *proof, total=len(proof), exposure=1)


def with_risk(outcome: Outcome, member: History, year: Year) -> Outcome:
    """Adds the member's latest DxCG score of the year, if there is one."""
    scores = [(row, record) for row, record in member.inputs(RiskScore) if row.scored_on in year]
    if scores and outcome.amounts:
        row, record = scores[-1]
        outcome.amounts = {**outcome.amounts, "risk": row.dxcg_score, "risk_scored": 1}
        outcome.evidence = (*outcome.evidence, record.evidence(f"DxCG score {row.dxcg_score}"))
    return outcome
