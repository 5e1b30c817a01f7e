"""What the services announce. Notices hold totals and ids of providers, never patient data."""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from pydantic import Field

from caretally_contracts.base import Model


class Notice(Model):
    KIND: ClassVar[str]

    program: str
    year: int
    provider_id: str


class TallyChanged(Notice):
    """A provider's counts changed."""

    KIND: ClassVar[str] = "tally-changed"

    version: int = Field(description="Rises with each change to this provider's tally.")
    measures: tuple[str, ...] = ()


class RatingChanged(Notice):
    """A provider's preliminary rating for the month was revised."""

    KIND: ClassVar[str] = "rating-changed"

    as_of: date
    revision: int = Field(description="Rises with each revision within the month.")
    eligible: bool
    payment: Decimal
    previous_payment: Decimal | None = None


class ReportReady(Notice):
    """A provider's report was published and will not change."""

    KIND: ClassVar[str] = "report-ready"

    report_id: str
    month: str = Field(pattern=r"^\d{4}-\d{2}$")
    revision: int
    stage: Literal["monthly", "final"]
    as_of: date
    provider_name: str
    email: str | None = None
    payment: Decimal
    headline: dict[str, str] = Field({}, description="Totals fit for a mail, by label.")
