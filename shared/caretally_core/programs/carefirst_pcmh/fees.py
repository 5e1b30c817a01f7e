"""What one member adds to the professional fees that incentives raise."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from caretally_contracts import Claim
from caretally_core.model.history import History
from caretally_core.model.outcome import COUNTED, Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.record import Record
from caretally_core.model.rendering import rendered_by
from caretally_core.model.time import Year, month_end
from caretally_core.programs.carefirst_pcmh.award import last_joining_day, payout_period
from caretally_core.programs.carefirst_pcmh.panels import Panels, seat_on
from caretally_core.programs.carefirst_pcmh.rules import PcmhRules
from caretally_core.programs.common.rates import dollars

FEES = "professional_fees"
_CITED_LINES = 5
_ZERO = Decimal(0)

_Fee = tuple[Decimal, str | None, Record[Claim]]
"""A line's price and code, and its claim."""


class _Payee(NamedTuple):
    panel_id: str
    staying: tuple[int, int]
    """The share of the payout period for which the PCP is in some panel."""
    joined_in_time: bool


class Fees:
    """The year's fees of each PCP who is now in a panel, whoever the member is attributed to."""

    def __init__(self, year: Year, rules: PcmhRules, panels: Panels) -> None:
        self._year, self._panels = year.number, panels
        self._unenhanced = rules.participation.unenhanced_services
        self._payout = payout_period(year, rules.award)
        self._last_joining_day = last_joining_day(year, rules.award)

    def outcomes(self, member: History, month: date) -> list[Outcome]:
        outcomes = []
        for npi, fees in sorted(self._by_npi(member).items()):
            if not (payee := self._payee(member.plan, npi, month)):
                continue
            total = sum([price for price, _, _ in fees], _ZERO)
            payable = total * payee.staying[0] / payee.staying[1]
            proof = [
                record.evidence(f"hcpcs:{code}" if code else "") for _, code, record in fees[-_CITED_LINES:]
            ]
            award_fees = payable if payee.joined_in_time else 0
            outcomes.append(
                Outcome(
                    COUNTED,
                    f"{dollars(total)} of professional fees with NPI {npi}",
                    tuple(proof),
                    npi,
                    amounts={"fees": total, "participation_fees": payable, "award_fees": award_fees},
                    provider_id=payee.panel_id,
                    measure=FEES,
                )
            )
        return outcomes

    def _by_npi(self, member: History) -> dict[str, list[_Fee]]:
        sets_of = member.plan.reference.value_sets.containing("hcpcs")
        fees: dict[str, list[_Fee]] = {}
        for record in member.records(Claim):
            claim = record.data
            if not claim.start or claim.start.year != self._year or claim.claim_type != "professional":
                continue
            for line in claim.lines:
                price, code = line.paid if line.allowed is None else line.allowed, line.code
                enhanced = not code or self._unenhanced.isdisjoint(sets_of[code])
                if price and enhanced and (npi := rendered_by(claim, line)):
                    fees.setdefault(npi, []).append((price, code, record))
        return fees

    def _payee(self, plan: Plan, npi: str, month: date) -> _Payee | None:
        def find(plan: Plan) -> _Payee | None:
            seat = seat_on(self._panels.seats(plan, npi), month_end(month))
            if seat is None or not seat.panel.adult:
                return None
            staying = self._panels.share_seated(plan, npi, self._payout).as_integer_ratio()
            return _Payee(seat.panel_id, staying, seat.practice_since <= self._last_joining_day)

        return plan.derived((self, npi, month), find)
