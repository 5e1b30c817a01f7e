"""What one member adds to panels' Patient Care Accounts, and to the fees that incentives raise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from heapq import nlargest
from typing import NamedTuple

from caretally_contracts import Claim, ClaimLine, Fact, Fill
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, counted
from caretally_core.model.record import Evidence, Record
from caretally_core.model.time import month_end
from caretally_core.programs.carefirst_pcmh.award import last_joining_day, payout_period
from caretally_core.programs.carefirst_pcmh.inputs import EpisodeSavings, RiskScores
from caretally_core.programs.carefirst_pcmh.membership import Membership, Month
from caretally_core.programs.carefirst_pcmh.panels import Panels
from caretally_core.programs.carefirst_pcmh.rules import AccountRules, PcmhRules
from caretally_core.programs.common.rates import dollars, plural

ACCOUNT, EPISODES, FEES = "patient_care_account", "episode_overlap", "professional_fees"
MEDICAL, PHARMACY = BENEFITS = "medical", "pharmacy"
_CITED_CLAIMS = 5
_ZERO = Decimal(0)

Amounts = dict[str, Decimal | int]


class _Cost(NamedTuple):
    amount: Decimal
    day: date
    benefit: str
    unpriced: int
    """Lines with no allowed amount."""
    record: Record[Fact]


def _price(item: ClaimLine | Fill) -> Decimal:
    return (item.paid or _ZERO) if item.allowed is None else item.allowed


def _costs_by_year(member: History) -> dict[int, list[_Cost]]:
    costs: dict[int, list[_Cost]] = defaultdict(list)
    for record in member.records(Claim):
        amount, unpriced, day = _ZERO, 0, record.data.start
        for line in record.data.lines:
            amount += _price(line)
            unpriced += line.allowed is None
        if day:
            costs[day.year].append(_Cost(amount, day, MEDICAL, unpriced, record))
    for fill in member.records(Fill):
        day = fill.data.filled_on
        costs[day.year].append(_Cost(_price(fill.data), day, PHARMACY, fill.data.allowed is None, fill))
    return costs


def _member_months(months: Sequence[Month], latest: Month | None, risk: RiskScores | None) -> Amounts:
    amounts: Amounts = {}
    for benefit, count, now, score in (
        (MEDICAL, len(months), bool(latest), risk.illness_burden_score if risk else None),
        (
            PHARMACY,
            sum(month.pharmacy for month in months),
            bool(latest and latest.pharmacy),
            risk.pharmacy_burden_score if risk else None,
        ),
    ):
        amounts[f"{benefit}_months"] = count
        if now:
            amounts[f"{benefit}_latest"] = 1
        if score is not None:
            amounts[f"{benefit}_scored_months"] = count
            amounts[f"{benefit}_risk"] = score * count
    return amounts


def _year_entries(
    membership: Membership, year: int, months: Mapping[int, Month], rules: AccountRules
) -> Iterator[Outcome]:
    member = membership.member
    by_panel: dict[str, list[_Cost]] = defaultdict(list)
    total = _ZERO
    for cost in member.derived(_costs_by_year, _costs_by_year).get(year, ()):
        month = months.get(cost.day.month)
        if month and (month.pharmacy or cost.benefit == MEDICAL):
            by_panel[month.panel_id].append(cost)
            total += cost.amount
    # The limit is on the member's whole year, so panels that share a member share the relief.
    relief = max(total - rules.stop_loss, _ZERO) * (1 - rules.debited_above_stop_loss)
    risk, source = next(((r, s) for r, s in member.inputs(RiskScores) if r.year == year), (None, None))
    latest = membership.latest if year == membership.year.number else None
    for panel_id in dict.fromkeys(month.panel_id for month in months.values()):
        own = [month for month in months.values() if month.panel_id == panel_id]
        amounts = _member_months(own, latest if latest and latest.panel_id == panel_id else None, risk)
        costs = by_panel[panel_id]
        spent = dict.fromkeys(BENEFITS, _ZERO)
        for cost in costs:
            spent[cost.benefit] += cost.amount
        amounts.update(spent, unpriced=sum(cost.unpriced for cost in costs))
        reason = f"{plural(len(own), 'month')} of {year}: {dollars(spent[MEDICAL])} medical"
        reason += f" and {dollars(spent[PHARMACY])} pharmacy"
        if relief:
            amounts.update({f"{name}_stop_loss": relief * spent[name] / total for name in BENEFITS})
            reason += f", less {dollars(relief * sum(spent.values()) / total)} stop loss"
        cited = nlargest(_CITED_CLAIMS, costs, key=lambda cost: cost.amount)
        proof = [cost.record.evidence(dollars(cost.amount)) for cost in cited]
        if source:
            proof.append(source.evidence("risk scores"))
        yield counted(reason, *proof, **amounts).keyed(str(year)).credit(panel_id, ACCOUNT, str(year))


def account_outcomes(membership: Membership, rules: AccountRules) -> Iterator[Outcome]:
    this_year = membership.year.number
    yield from _year_entries(membership, this_year, membership.months, rules)
    for back in range(1, max(rules.base_years_back) + 1):
        # A year between the base period and this one only feeds the plan's trend.
        if months := membership.months_in(this_year - back, attribute=back in rules.base_years_back):
            yield from _year_entries(membership, this_year - back, months, rules)
    for episode, record in membership.member.inputs(EpisodeSavings):
        if panel_id := membership.panel_on(episode.ended_on):
            earned = episode.specialist_shared_savings
            reason = f"A specialist earned {dollars(earned)} on this episode"
            outcome = counted(reason, record.evidence(), overlap=earned * rules.episode_share)
            yield outcome.keyed(record.key).credit(panel_id, EPISODES)


def _fees_by_npi(
    membership: Membership, unenhanced: Sequence[str]
) -> dict[str, list[tuple[Decimal, Evidence]]]:
    member = membership.member
    sets_of = member.plan.reference.value_sets.containing("hcpcs")
    fees: dict[str, list[tuple[Decimal, Evidence]]] = defaultdict(list)
    for record in member.records(Claim):
        claim = record.data
        if claim.claim_type != "professional" or not claim.start or claim.start not in membership.year:
            continue
        for line in claim.lines:
            npi = line.rendering_npi or claim.rendering_npi or claim.billing_npi
            fee = _price(line)
            if npi and fee and not (line.code and any(name in unenhanced for name in sets_of[line.code])):
                fees[npi].append((fee, record.evidence(f"hcpcs:{line.code}" if line.code else "")))
    return fees


def fee_outcomes(membership: Membership, panels: Panels, rules: PcmhRules) -> Iterator[Outcome]:
    """The year's fees of each PCP who is now in a panel, whoever the member is attributed to."""
    plan, year = membership.member.plan, membership.year
    payout = payout_period(year, rules.award)
    for npi, fees in sorted(_fees_by_npi(membership, rules.participation.unenhanced_services).items()):
        seat = membership.seat_on(npi, month_end(membership.current))
        if seat is None or not seat.panel.adult:
            continue
        total = sum((fee for fee, _ in fees), _ZERO)
        staying = panels.share_seated(plan, npi, payout)
        payable = total * staying.numerator / staying.denominator
        in_time = seat.practice_since <= last_joining_day(year, rules.award)
        outcome = counted(
            f"{dollars(total)} of professional fees with NPI {npi}",
            *(proof for _, proof in fees[-_CITED_CLAIMS:]),
            fees=total,
            participation_fees=payable,
            award_fees=payable if in_time else 0,
        )
        yield outcome.keyed(npi).credit(seat.panel_id, FEES)
