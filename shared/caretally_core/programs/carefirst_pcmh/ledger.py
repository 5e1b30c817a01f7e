"""What one member adds to panels' Patient Care Accounts."""

from collections.abc import Iterator
from decimal import Decimal

from caretally_contracts import Claim, Fact, Fill
from caretally_core.attribution.months import Months, month_number
from caretally_core.model.history import History
from caretally_core.model.outcome import COUNTED, Outcome, counted
from caretally_core.model.record import Record
from caretally_core.programs.carefirst_pcmh.inputs import EpisodeSavings, RiskScores
from caretally_core.programs.carefirst_pcmh.membership import Membership
from caretally_core.programs.carefirst_pcmh.rules import AccountRules
from caretally_core.programs.common.costs import costliest
from caretally_core.programs.common.rates import dollars, plural

ACCOUNT, EPISODES = "patient_care_account", "episode_overlap"
MEDICAL, PHARMACY = BENEFITS = "medical", "pharmacy"
_CITED_CLAIMS = 5
_ZERO = Decimal(0)

Amounts = dict[str, Decimal | int]


class _Debits:
    """One member's year with one panel."""

    __slots__ = ("costs", "medical", "months", "panel_id", "pharmacy", "unpriced")

    def __init__(self, panel_id: str, months: Months) -> None:
        self.panel_id, self.months = panel_id, months
        self.medical = self.pharmacy = _ZERO
        self.unpriced = 0
        """Lines and fills with no allowed amount."""
        self.costs: list[tuple[Decimal, Record[Fact]]] = []


def _debits_by_year(membership: Membership) -> dict[int, list[_Debits]]:
    by_year: dict[int, list[_Debits]] = {}
    for year, months in membership.calendar.years.items():
        by_year[year] = panels = []
        for panel_id, own in membership.by_panel.items():
            if own & months:
                panels.append(_Debits(panel_id, own & months))
    _debit_claims(by_year, membership.member, membership.calendar.origin)
    _debit_fills(by_year, membership.member, membership.calendar.origin, membership.with_pharmacy)
    return by_year


def _debit_claims(by_year: dict[int, list[_Debits]], member: History, origin: int) -> None:
    for record in member.records(Claim):
        claim = record.data
        if not (day := claim.start) or (year := day.year) not in by_year:
            continue
        month = 1 << month_number(day) - origin
        for debits in by_year[year]:
            if debits.months & month:
                amount = _ZERO
                for line in claim.lines:
                    if (price := line.allowed) is None:
                        price = line.paid or _ZERO
                        debits.unpriced += 1
                    amount += price
                debits.medical += amount
                debits.costs.append((amount, record))


def _debit_fills(by_year: dict[int, list[_Debits]], member: History, origin: int, covered: Months) -> None:
    for record in member.records(Fill):
        fill = record.data
        day = fill.filled_on
        if (year := day.year) not in by_year:
            continue
        month = covered & 1 << month_number(day) - origin
        for debits in by_year[year]:
            if debits.months & month:
                if (price := fill.allowed) is None:
                    price = fill.paid or _ZERO
                    debits.unpriced += 1
                debits.pharmacy += price
                debits.costs.append((price, record))


def _amounts(debits: _Debits, membership: Membership, risk: RiskScores | None) -> Amounts:
    with_pharmacy = debits.months & membership.with_pharmacy
    medical, pharmacy = debits.months.bit_count(), with_pharmacy.bit_count()
    amounts: Amounts = {
        "medical_months": medical,
        "pharmacy_months": pharmacy,
        MEDICAL: debits.medical,
        PHARMACY: debits.pharmacy,
        "unpriced": debits.unpriced,
    }
    if debits.months & membership.current_month:
        amounts["medical_latest"] = 1
        if with_pharmacy & membership.current_month:
            amounts["pharmacy_latest"] = 1
    if risk:
        amounts.update(medical_scored_months=medical, medical_risk=risk.illness_burden_score * medical)
        if (score := risk.pharmacy_burden_score) is not None:
            amounts.update(pharmacy_scored_months=pharmacy, pharmacy_risk=score * pharmacy)
    return amounts


def account_outcomes(membership: Membership, rules: AccountRules) -> list[Outcome]:
    scores = {found[0].year: found for found in reversed(membership.member.inputs(RiskScores))}
    outcomes, limit = [], rules.stop_loss
    for year, panels in _debits_by_year(membership).items():
        total, key = _ZERO, str(year)
        for debits in panels:
            total += debits.medical + debits.pharmacy
        # The limit is on the member's whole year, so panels that share a member share the relief.
        relief = (total - limit) * (1 - rules.debited_above_stop_loss) if total > limit else None
        risk, source = scores.get(year, (None, None))
        for debits in panels:
            amounts, medical, pharmacy = _amounts(debits, membership, risk), debits.medical, debits.pharmacy
            months = plural(debits.months.bit_count(), "month")
            reason = f"{months} of {key}: {dollars(medical)} medical and {dollars(pharmacy)} pharmacy"
            if relief:
                amounts["medical_stop_loss"] = relief * medical / total
                amounts["pharmacy_stop_loss"] = relief * pharmacy / total
                reason += f", less {dollars(relief * (medical + pharmacy) / total)} stop loss"
            proof = costliest(debits.costs, _CITED_CLAIMS)
            if source:
                proof += (source.evidence("risk scores"),)
            outcomes.append(
                Outcome(
                    COUNTED,
                    reason,
                    proof,
                    key,
                    amounts=amounts,
                    provider_id=debits.panel_id,
                    measure=ACCOUNT,
                    stratum=key,
                )
            )
    return outcomes


def episode_outcomes(membership: Membership, rules: AccountRules) -> Iterator[Outcome]:
    # An episode that two sources report counts once.
    episodes = {row.episode_id: (row, record) for row, record in membership.member.inputs(EpisodeSavings)}
    for episode, record in episodes.values():
        if panel_id := membership.panel_on(episode.ended_on):
            earned = episode.specialist_shared_savings
            reason = f"A specialist earned {dollars(earned)} on this episode"
            outcome = counted(reason, record.evidence(), overlap=earned * rules.episode_share)
            yield outcome.keyed(episode.episode_id).credit(panel_id, EPISODES)
