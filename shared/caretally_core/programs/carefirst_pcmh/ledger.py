"""What one member adds to panels' Patient Care Accounts, and to the fees that incentives raise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from operator import itemgetter

from caretally_contracts import Claim, ClaimLine, Fact, Fill
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, Status, counted
from caretally_core.model.record import Record
from caretally_core.model.rendering import rendered_by
from caretally_core.model.time import month_end
from caretally_core.programs.carefirst_pcmh.award import last_joining_day, payout_period
from caretally_core.programs.carefirst_pcmh.inputs import EpisodeSavings, RiskScores
from caretally_core.programs.carefirst_pcmh.membership import Membership, Month, row_for_year
from caretally_core.programs.carefirst_pcmh.panels import Panels
from caretally_core.programs.carefirst_pcmh.rules import AccountRules, PcmhRules
from caretally_core.programs.common.rates import dollars, plural

ACCOUNT, EPISODES, FEES = "patient_care_account", "episode_overlap", "professional_fees"
MEDICAL, PHARMACY = BENEFITS = "medical", "pharmacy"
_CITED_CLAIMS = 5
_ZERO = Decimal(0)

Amounts = dict[str, Decimal | int]


_Cost = tuple[Decimal, int, str, int, Record[Fact]]
"""The amount, its month and benefit, the lines with no allowed amount, and the claim or fill."""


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
            costs[day.year].append((amount, day.month, MEDICAL, unpriced, record))
    for fill in member.records(Fill):
        day = fill.data.filled_on
        costs[day.year].append((_price(fill.data), day.month, PHARMACY, fill.data.allowed is None, fill))
    return costs


def _member_months(months: Sequence[Month], latest: Month | None, risk: RiskScores | None) -> Amounts:
    medical, pharmacy = len(months), sum([month.pharmacy for month in months])
    amounts: Amounts = {"medical_months": medical, "pharmacy_months": pharmacy}
    if latest:
        amounts["medical_latest"] = 1
        if latest.pharmacy:
            amounts["pharmacy_latest"] = 1
    if risk:
        amounts.update(medical_scored_months=medical, medical_risk=risk.illness_burden_score * medical)
        if (score := risk.pharmacy_burden_score) is not None:
            amounts.update(pharmacy_scored_months=pharmacy, pharmacy_risk=score * pharmacy)
    return amounts


def _year_entries(
    membership: Membership, year: int, months: Mapping[int, Month], rules: AccountRules
) -> Iterator[Outcome]:
    member = membership.member
    by_panel: dict[str, list[_Cost]] = defaultdict(list)
    total = _ZERO
    for cost in member.derived(_costs_by_year, _costs_by_year).get(year, ()):
        amount, number, benefit, _, _ = cost
        month = months.get(number)
        if month and (month.pharmacy or benefit == MEDICAL):
            by_panel[month.panel_id].append(cost)
            total += amount
    # The limit is on the member's whole year, so panels that share a member share the relief.
    relief = max(total - rules.stop_loss, _ZERO) * (1 - rules.debited_above_stop_loss)
    risk, source = row_for_year(member, RiskScores, year)
    latest = membership.latest if year == membership.year.number else None
    months_by_panel: dict[str, list[Month]] = defaultdict(list)
    for month in months.values():
        months_by_panel[month.panel_id].append(month)
    for panel_id, own in months_by_panel.items():
        amounts = _member_months(own, latest if latest and latest.panel_id == panel_id else None, risk)
        costs = by_panel[panel_id]
        spent, unpriced = {MEDICAL: _ZERO, PHARMACY: _ZERO}, 0
        for amount, _, benefit, lines, _ in costs:
            spent[benefit] += amount
            unpriced += lines
        amounts.update(spent, unpriced=unpriced)
        reason = f"{plural(len(own), 'month')} of {year}: {dollars(spent[MEDICAL])} medical"
        reason += f" and {dollars(spent[PHARMACY])} pharmacy"
        if relief:
            amounts.update({f"{name}_stop_loss": relief * spent[name] / total for name in BENEFITS})
            reason += f", less {dollars(relief * sum(spent.values()) / total)} stop loss"
        cited = sorted(costs, key=itemgetter(0), reverse=True)[:_CITED_CLAIMS]
        proof = [record.evidence(dollars(amount)) for amount, _, _, _, record in cited]
        if source:
            proof.append(source.evidence("risk scores"))
        key = str(year)
        yield Outcome(
            Status.COUNTED,
            reason,
            tuple(proof),
            key,
            amounts=amounts,
            provider_id=panel_id,
            measure=ACCOUNT,
            stratum=key,
        )


def account_outcomes(membership: Membership, rules: AccountRules) -> Iterator[Outcome]:
    this_year = membership.year.number
    yield from _year_entries(membership, this_year, membership.months, rules)
    for back in range(1, max(rules.base_years_back) + 1):
        # A year between the base period and this one only feeds the plan's trend.
        if months := membership.months_in(this_year - back, attribute=back in rules.base_years_back):
            yield from _year_entries(membership, this_year - back, months, rules)
    # An episode that two sources report counts once.
    episodes = {row.episode_id: (row, record) for row, record in membership.member.inputs(EpisodeSavings)}
    for episode, record in episodes.values():
        if panel_id := membership.panel_on(episode.ended_on):
            earned = episode.specialist_shared_savings
            reason = f"A specialist earned {dollars(earned)} on this episode"
            outcome = counted(reason, record.evidence(), overlap=earned * rules.episode_share)
            yield outcome.keyed(episode.episode_id).credit(panel_id, EPISODES)


def _fees_by_npi(
    membership: Membership, unenhanced: frozenset[str]
) -> dict[str, list[tuple[ClaimLine, Record[Claim]]]]:
    member = membership.member
    sets_of = member.plan.reference.value_sets.containing("hcpcs")
    fees: dict[str, list[tuple[ClaimLine, Record[Claim]]]] = defaultdict(list)
    year = membership.year.number
    for record in member.records(Claim):
        claim = record.data
        if not claim.start or claim.start.year != year or claim.claim_type != "professional":
            continue
        for line in claim.lines:
            npi = rendered_by(claim, line)
            if npi and _price(line) and (not line.code or unenhanced.isdisjoint(sets_of[line.code])):
                fees[npi].append((line, record))
    return fees


def fee_outcomes(membership: Membership, panels: Panels, rules: PcmhRules) -> Iterator[Outcome]:
    """The year's fees of each PCP who is now in a panel, whoever the member is attributed to."""
    plan, year = membership.member.plan, membership.year
    payout, today = payout_period(year, rules.award), month_end(membership.current)
    for npi, fees in sorted(_fees_by_npi(membership, rules.participation.unenhanced_services).items()):
        seat = membership.seat_on(npi, today)
        if seat is None or not seat.panel.adult:
            continue
        total = sum((_price(line) for line, _ in fees), _ZERO)
        staying = panels.share_seated(plan, npi, payout)
        payable = total * staying.numerator / staying.denominator
        in_time = seat.practice_since <= last_joining_day(year, rules.award)
        outcome = counted(
            f"{dollars(total)} of professional fees with NPI {npi}",
            *(
                record.evidence(f"hcpcs:{line.code}" if line.code else "")
                for line, record in fees[-_CITED_CLAIMS:]
            ),
            fees=total,
            participation_fees=payable,
            award_fees=payable if in_time else 0,
        )
        yield outcome.keyed(npi).credit(seat.panel_id, FEES)
