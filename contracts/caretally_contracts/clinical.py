"""What EHRs and laboratories report."""

from datetime import date
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from caretally_contracts.base import BareCode, Code, Day, Fact, Id, Number, Text, require_order

Setting = Literal[
    "outpatient",
    "telehealth",
    "home",
    "emergency",
    "observation",
    "inpatient",
    "nonacute",
    "hospice",
    "other",
]
Side = Literal["left", "right", "both"]


class ClinicalFact(Fact):
    """A coded entry in a medical record."""

    record_id: Id
    start: Day
    end: Day | None = None
    codes: tuple[Code, ...] = Field((), max_length=100, description="Every coding of the same thing.")

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        require_order(self.start, self.end, "start", "end")
        return self

    def fact_id(self, subject: str) -> str:
        return self.record_id

    @property
    def dated(self) -> date:
        return self.start


class Visit(ClinicalFact):
    """A visit or stay. A stay with no end has not been discharged."""

    KIND: ClassVar[str] = "visit-recorded"

    setting: Setting = "outpatient"
    diagnoses: tuple[Code, ...] = Field((), max_length=500, description="The principal one comes first.")
    npi: Id | None = None
    facility_id: Id | None = None
    discharge_disposition: BareCode | None = Field(None, description="Two digits, as on a claim.")
    elective: bool = False


class Result(ClinicalFact):
    """A laboratory result, vital sign, report or assessment. A blood pressure is two results."""

    KIND: ClassVar[str] = "result-observed"

    value: Number | None = None
    comparator: Literal["<", "<=", ">", ">="] | None = None
    unit: Text | None = None
    value_codes: tuple[Code, ...] = Field((), max_length=100, description="A coded answer.")
    text: Text | None = Field(None, description="An answer that is neither a number nor a code.")
    visit_id: Id | None = Field(None, description="The record_id of the visit where it was taken.")
    setting: Setting | None = None


class Condition(ClinicalFact):
    """A diagnosis or problem. `start` is its onset or first record, and `end` the day it resolved."""

    KIND: ClassVar[str] = "condition-recorded"

    ongoing: bool = Field(False, description="On a problem list, so it holds from start until end.")
    side: Side | None = None
    visit_id: Id | None = None


class Procedure(ClinicalFact):
    """A procedure, service or device."""

    KIND: ClassVar[str] = "procedure-performed"

    side: Side | None = None
    npi: Id | None = None
    visit_id: Id | None = None


class ServiceOrder(ClinicalFact):
    """An order for a service or device. It can support an exclusion, but never closes a gap."""

    KIND: ClassVar[str] = "service-ordered"


class MedicationOrder(ClinicalFact):
    """A prescription or medication-list entry. It is never counted as a fill."""

    KIND: ClassVar[str] = "medication-ordered"

    drug_name: Text | None = None


class Immunization(ClinicalFact):
    """A vaccine that was given."""

    KIND: ClassVar[str] = "immunization-given"
