"""An 837 transaction set: who billed each claim, whose claim it is, and which claim it amends."""

from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import blake2b

from caretally.ingest.formats.base import Item
from caretally.ingest.formats.x12.claims import claim_fields, npi_of
from caretally.ingest.formats.x12.segments import BadElement, Segment
from caretally.ingest.formats.x12.transaction import Transaction, dependent_id
from caretally_contracts import Claim, Event, Fact
from caretally_contracts.claims import ORIGINAL, REPLACEMENT, VOID

_BILLING, _SUBSCRIBER, _PATIENT = "20", "22", "23"
_INSTITUTIONAL_GUIDES, _DENTAL_GUIDES = ("X223", "X096", "X299"), ("X224", "X097", "X300")
# 6 is 4010's corrected claim. The letters are adjustments that a payer or auditor began.
_FREQUENCIES = {"8": VOID, **dict.fromkeys("67FGHIJKMPQ", REPLACEMENT)}
# Later interim bills and late charges add to a claim under its number, and do not replace it.
_FURTHER_BILLS = ("3", "4", "5")
_REMEMBERED_CLAIMS = 100_000
_NO_DAY = "00000000"


@dataclass
class _Party:
    name: Segment | None = None
    demographics: Segment | None = None
    tax_id: str | None = None


class ClaimSet(Transaction):
    _billing: _Party | None = None
    _subscriber: _Party | None = None
    _patient: _Party | None = None
    _described: _Party | None = None
    """The party of the last NM1, which the segments after it describe."""

    def take(self, segment: Segment) -> Iterable[Item]:
        if segment.id in ("CLM", "HL"):
            items = self.finish_record()
            if segment.id == "CLM":
                self.keep(segment)
            else:
                self._enter(segment[3])
            return items
        if self.record:
            self.keep(segment)
        elif segment.id == "NM1":
            self._name(segment)
        elif segment.id == "DMG" and self._described:
            self._described.demographics = segment
        elif segment.id == "REF" and segment[1] == "EI" and self._described:
            self._described.tax_id = segment[2] or None
        elif segment.id == "BHT":
            self.note_creation(segment, 4)
        elif segment.id in ("SV1", "SV2"):
            return (self.reject(BadElement(segment, 0, "is a service line with no CLM segment before it")),)
        return ()

    def _enter(self, level: str) -> None:
        """Levels are followed in the order of the file, since senders often misnumber their parents."""
        self._described = None
        self._patient = _Party() if level == _PATIENT else None
        if level != _PATIENT:
            self._subscriber = None
        if level == _BILLING:
            self._billing = None

    def _name(self, segment: Segment) -> None:
        self._described = party = _Party(segment)
        if segment[1] == "85":
            self._billing = party
        elif segment[1] == "IL":
            self._subscriber = party
        elif segment[1] == "QC":
            self._patient = party

    def _member_id(self, claim: Segment) -> str:
        if not self._subscriber or not self._subscriber.name:
            raise BadElement(claim, 0, "has no subscriber (NM1*IL) before it")
        subscriber_id = self._subscriber.name.required(9)
        if not self._patient:
            return subscriber_id
        name, demographics = self._patient.name, self._patient.demographics
        if name and name[8] in ("MI", "II") and name[9] not in ("", subscriber_id):
            return name[9]
        if not name or not demographics:
            raise BadElement(claim, 0, "is for a dependent with no name (NM1*QC) or no birth date (DMG)")
        return dependent_id(subscriber_id, demographics.day(2), name[4])

    def _biller(self, claim: Segment) -> tuple[str, str | None, str | None]:
        """What sets the billing provider's claim numbers apart from others', its NPI and its tax id."""
        if not self._billing or not (name := self._billing.name):
            raise BadElement(claim, 0, "has no billing provider (NM1*85) before it")
        npi, tax_id = npi_of(name), self._billing.tax_id or (name[9] if name[8] == "24" else None) or None
        return (
            npi or tax_id or blake2b(name.required(3).upper().encode(), digest_size=5).hexdigest(),
            npi,
            tax_id,
        )

    def _is_reused(self, claim_id: str, member_id: str) -> bool:
        """Whether this file has already used the number, on that day, for another patient."""
        recent = self.state.recent_claims
        if len(recent) >= _REMEMBERED_CLAIMS:
            recent.clear()
        return recent.setdefault(hash(claim_id), hash(member_id)) != hash(member_id)

    def events_of(self, record: list[Segment]) -> list[Event[Fact]]:
        header = record[0]
        guide = self.report.header[3] or self.group[8]
        if any(name in guide for name in _DENTAL_GUIDES):
            self.state.skipped["dental claims"] += 1
            return []
        member_id = self._member_id(header)
        biller, npi, tax_id = self._biller(header)
        fields = claim_fields(record, npi, any(name in guide for name in _INSTITUTIONAL_GUIDES))
        written_frequency = header.components(5, 3)[2]
        frequency = _FREQUENCIES.get(written_frequency, ORIGINAL)
        if frequency != VOID and not fields["lines"]:
            raise BadElement(header, 0, "has no service line (SV1 or SV2)")
        if frequency != VOID and "start" not in fields:
            raise BadElement(header, 0, "has no date of service (DTP*472 or DTP*434)")
        # CLM01 is often the patient's account number, so the day is part of the id.
        day = f"{fields['start']:%Y%m%d}" if "start" in fields else _NO_DAY
        claim_id, payer_id = f"{biller}/{header.required(1)}/{day}", fields.get("payer_claim_id")
        if payer_id and frequency != ORIGINAL:
            fields["original_claim_id"] = f"{biller}/{payer_id}/{day}"
        elif payer_id:
            # An extract of paid claims gives the payer's number, which is what its amendments will cite.
            claim_id = f"{biller}/{payer_id}/{day}"
        elif written_frequency in _FURTHER_BILLS:
            claim_id += f"#{written_frequency}"
        elif frequency == ORIGINAL and self._is_reused(claim_id, member_id):
            claim_id += f"#{member_id}"
        fields.update(claim_id=claim_id, frequency_code=frequency, billing_tin=tax_id)
        return [self.event(Claim.model_validate(fields), member_id, header, rank=frequency)]
