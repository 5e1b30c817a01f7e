"""Requests for medical records, and what practices send back."""

from datetime import date
from typing import ClassVar, Literal

from pydantic import Field

from caretally_contracts.base import Day, Fact, Id, Text


class ChartRequest(Fact):
    """The plan asked a practice for a member's chart."""

    KIND: ClassVar[str] = "chart-requested"

    request_id: Id
    practice_id: Id
    requested_on: Day
    government_audit: bool = False

    def fact_id(self, subject: str) -> str:
        return self.request_id

    @property
    def dated(self) -> date:
        return self.requested_on


class ChartReturn(Fact):
    """A practice answered a request. A partial chart or a mere reply is not complete."""

    KIND: ClassVar[str] = "chart-returned"

    request_id: Id
    returned_on: Day
    complete: bool = True

    def fact_id(self, subject: str) -> str:
        return f"{self.request_id}/{self.returned_on}"

    @property
    def dated(self) -> date:
        return self.returned_on


class Attestation(Fact):
    """A reviewer accepted a practice's word on one outcome."""

    KIND: ClassVar[str] = "outcome-attested"

    dispute_id: Id
    program: Id
    year: int
    measure: Id
    key: Text = Field("", description="Tells apart several outcomes of one member.")
    status: Literal["met", "excluded"]
    service_date: Day | None = None
    author: Id
    reviewer: Id

    def fact_id(self, subject: str) -> str:
        return self.dispute_id

    @property
    def dated(self) -> date | None:
        return self.service_date
