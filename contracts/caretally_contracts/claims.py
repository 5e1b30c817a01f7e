"""Medical claims and pharmacy fills."""

from datetime import date
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from caretally_contracts.base import BareCode, Day, Fact, Id, Model, Number, Text, require_order

ORIGINAL, REPLACEMENT, VOID = 1, 7, 8


def _without_dots(codes: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(code.replace(".", "") for code in codes) if "." in "".join(codes) else codes


IcdCodes = Annotated[tuple[BareCode, ...], Field(max_length=500), AfterValidator(_without_dots)]


class ClaimLine(Model):
    number: int = 1
    code: BareCode | None = Field(None, description="CPT, CPT II or HCPCS code.")
    modifiers: tuple[BareCode, ...] = ()
    revenue_code: BareCode | None = Field(None, description="Four digits.")
    start: Day | None = Field(None, description="Defaults to the claim's start.")
    end: Day | None = None
    place_of_service: BareCode | None = Field(None, description="Only where it differs from the claim's.")
    rendering_npi: Id | None = Field(None, description="Only where it differs from the claim's.")
    units: Number | None = None
    charged: Number | None = None
    allowed: Number | None = None
    paid: Number | None = None


class Claim(Fact):
    """One medical claim with all its lines, or its replacement, or its void."""

    KIND: ClassVar[str] = "claim-coded"

    claim_id: Id
    frequency_code: Literal[1, 7, 8] = Field(1, description="1 original, 7 replacement, 8 void.")
    original_claim_id: Id | None = Field(None, description="The claim replaced or voided, if its id differs.")
    claim_type: Literal["professional", "institutional", "other"] = "professional"
    start: Day | None = Field(None, description="First day of service. Only a void may leave it out.")
    end: Day | None = None
    admitted_on: Day | None = None
    discharged_on: Day | None = None
    admit_type: BareCode | None = None
    admit_source: BareCode | None = None
    discharge_disposition: BareCode | None = Field(None, description="Two digits.")
    bill_type: BareCode | None = Field(None, description="Three characters, without the leading zero.")
    place_of_service: BareCode | None = Field(None, description="Two digits.")
    drg: BareCode | None = None
    icd_version: Literal[9, 10] = 10
    diagnoses: IcdCodes = Field((), description="The principal diagnosis comes first.")
    procedures: IcdCodes = Field((), description="ICD procedure codes.")
    rendering_npi: Id | None = None
    billing_npi: Id | None = None
    billing_tin: Id | None = None
    facility_npi: Id | None = None
    paid_on: Day | None = None
    lines: tuple[ClaimLine, ...] = Field((), max_length=10_000)

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.start is None and self.frequency_code != VOID:
            raise ValueError("start is required unless the claim is a void")
        require_order(self.start, self.end, "start", "end")
        return self

    def fact_id(self, subject: str) -> str:
        if self.frequency_code == ORIGINAL:
            return self.claim_id
        return self.original_claim_id or self.claim_id

    @property
    def dated(self) -> date | None:
        return self.start


class Fill(Fact):
    """A drug that was dispensed. A prescription alone is a MedicationOrder."""

    KIND: ClassVar[str] = "prescription-filled"

    fill_id: Id
    filled_on: Day
    ndc: BareCode | None = None
    rxnorm: BareCode | None = None
    drug_name: Text | None = None
    quantity: Number | None = None
    days_supply: int | None = Field(None, ge=0, le=999)
    prescriber_npi: Id | None = None
    allowed: Number | None = None
    paid: Number | None = None

    def fact_id(self, subject: str) -> str:
        return self.fill_id

    @property
    def dated(self) -> date:
        return self.filled_on
