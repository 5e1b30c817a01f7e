"""One member's costs and avoidable visits, as amounts that add up in a practice's tally."""

from decimal import Decimal
from functools import lru_cache

from caretally_contracts import Claim, Fill, Visit
from caretally_core.measures.shared.visits import ed_visits
from caretally_core.model.history import History
from caretally_core.model.outcome import COUNTED, Outcome, excluded
from caretally_core.model.plan import Plan
from caretally_core.model.record import Record
from caretally_core.model.time import Year
from caretally_core.programs.common.costs import costliest
from caretally_core.programs.common.rates import dollars, plural
from caretally_core.programs.ibx_qips.inputs import RiskScore, SpecialtyDrug, eleven_digit_ndc
from caretally_core.programs.ibx_qips.membership import Tenure
from caretally_core.programs.ibx_qips.rules import Costs

_CITED = 10
_ZERO = Decimal(0)
_plain_ndc = lru_cache(maxsize=16_384)(eleven_digit_ndc)
_AVOIDABLE, _SURGERY, _URGENT_CARE = "qips_avoidable_diagnosis", "qips_surgery", "qips_urgent_care"


def _principal_sets(member: History, claim: Claim) -> tuple[str, ...]:
    system = "icd10cm" if claim.icd_version == 10 else "icd9cm"
    return member.plan.reference.value_sets.containing(system)[claim.diagnoses[0]] if claim.diagnoses else ()


def medical_cost(member: History, year: Year, tenure: Tenure, rules: Costs) -> Outcome | None:
    age = member.age_on(year.end)
    if age is not None and age < rules.minimum_age:
        return None
    services, kinds, diagnoses = rules.excluded_services, rules.excluded_claims, rules.excluded_diagnoses
    left_out = {
        (entry.record, entry.line and entry.line.number) for entry in member.find(*services, during=year)
    }
    first, last, number = tenure.period.start, tenure.period.end, year.number
    everything, total, unpriced = _ZERO, _ZERO, 0
    costs: list[tuple[Decimal, Record[Claim]]] = []
    for record in member.records(Claim):
        claim = record.data
        if not (day := claim.start) or day.year != number:
            continue
        cost, priced = _ZERO, False
        for line in claim.lines:
            if (price := line.paid if line.allowed is None else line.allowed) is not None:
                everything, priced = everything + price, True
                if not left_out or (record, line.number) not in left_out:
                    cost += price
        value_sets = record.value_sets
        if not first <= day <= last or not value_sets.isdisjoint(kinds):
            continue
        if not value_sets.isdisjoint(diagnoses) and not set(diagnoses).isdisjoint(
            _principal_sets(member, claim)
        ):
            continue
        unpriced += not priced
        if cost:
            total += cost
            costs.append((cost, record))
    cover = tenure.seat.cover
    as_ppo = cover.product in ("ppo", "bluecard") or (cover.product is None and not tenure.seat.capitated)
    limit = rules.medical_limits[cover.line]["ppo" if as_ppo else "hmo"]
    proof, months = costliest(costs, _CITED), tenure.months_so_far
    if everything > limit:
        return excluded(f"High-cost claimant: {dollars(everything)} is over {dollars(limit)}", *proof)
    reason = f"{dollars(total)} of {dollars(everything)} counts, in {plural(months, 'month')}"
    return Outcome(COUNTED, reason, proof, amounts={"total": total, "exposure": months, "unpriced": unpriced})


def _specialty_drugs(plan: Plan) -> frozenset[str]:
    return frozenset(row.specialty_ndc for row in plan.inputs(SpecialtyDrug))


def pharmacy_cost(member: History, tenure: Tenure, rules: Costs) -> Outcome:
    first, last = tenure.period.start, tenure.period.end
    fills = [record for record in member.records(Fill) if first <= record.data.filled_on <= last]
    if fills and (specialty := member.plan.derived(_specialty_drugs, _specialty_drugs)):
        fills = [record for record in fills if _plain_ndc(record.data.ndc) not in specialty]
    total, costs = _ZERO, []
    for record in fills:
        fill = record.data
        if (price := fill.paid if fill.allowed is None else fill.allowed) is not None:
            total += price
            costs.append((price, record))
    proof, months = costliest(costs, _CITED), tenure.months_so_far
    if total > (limit := rules.pharmacy_limits[tenure.seat.cover.line]):
        if rules.above_pharmacy_limit == "exclude":
            return excluded(f"High pharmacy cost: {dollars(total)} is over {dollars(limit)}", *proof)
        total = limit
    reason, unpriced = f"{dollars(total)} in {plural(months, 'month')}", len(fills) - len(costs)
    return Outcome(COUNTED, reason, proof, amounts={"total": total, "exposure": months, "unpriced": unpriced})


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
    proof = tuple([found[day] for day in sorted(found) if day in tenure.period]) if found else ()
    amounts = {"total": len(proof), "exposure": 1}
    return Outcome(COUNTED, plural(len(proof), "avoidable visit"), proof, amounts=amounts)


def with_risk(outcome: Outcome, member: History, year: Year) -> Outcome:
    """Adds the member's latest DxCG score of the year, if there is one."""
    for row, record in reversed(member.inputs(RiskScore)):
        if row.scored_on in year and outcome.amounts:
            outcome.amounts = {**outcome.amounts, "risk": row.dxcg_score, "risk_scored": 1}
            outcome.evidence = (*outcome.evidence, record.evidence(f"DxCG score {row.dxcg_score}"))
            break
    return outcome
