"""Who a member is, when they are covered, and whose patient they are."""

from datetime import date
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from caretally_contracts.base import Day, Fact, Id, Text, require_order

Sex = Literal["female", "male", "unknown"]


class Person(Fact):
    birth_date: Day | None = None
    sex: Sex = "unknown"
    death_date: Day | None = None
    first_name: Text | None = None
    last_name: Text | None = None
    zip_code: Id | None = None
    state: Id | None = None


class Enrollment(Person):
    """One span of coverage. A later version with the same start and plan replaces it."""

    KIND: ClassVar[str] = "member-enrolled"

    start: Day
    end: Day | None = Field(None, description="Last covered day. Absent: still covered.")
    line_of_business: Literal["medicare_advantage", "commercial", "medicaid", "other"] | None = None
    payer: Id | None = None
    plan: Id | None = None
    product: Id | None = Field(None, description="Such as hmo, pos or ppo.")
    group_id: Id | None = None
    hospice: bool = False
    long_term_institutional: bool = False
    esrd: bool = False
    pharmacy_benefit: bool = True

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        require_order(self.start, self.end, "start", "end")
        return self

    def fact_id(self, subject: str) -> str:
        return f"{subject}/{self.start}/{self.plan or ''}"

    @property
    def dated(self) -> date:
        return self.start


class EnrollmentEnd(Fact):
    """Ends the spans that cover this day, unless the same source asserted them with a later sequence."""

    KIND: ClassVar[str] = "enrollment-ended"

    last_covered_on: Day
    plan: Id | None = Field(None, description="Absent: every plan.")

    def fact_id(self, subject: str) -> str:
        return f"{subject}/{self.plan or ''}/{self.last_covered_on}"


class Patient(Person):
    """Demographics as an EHR holds them. The plan's enrollment takes precedence."""

    KIND: ClassVar[str] = "patient-described"

    def fact_id(self, subject: str) -> str:
        return subject


class IdentityLink(Fact):
    """The event's subject, under the event's authority, is the same person as `same_as`."""

    KIND: ClassVar[str] = "identity-linked"

    same_as: Id
    same_as_authority: Id | None = Field(None, description="Absent: same_as is the plan's member id.")
    basis: Literal["crosswalk", "merge", "message"] = Field(
        "crosswalk", description="Where links disagree, a crosswalk beats a merge, and a merge a message."
    )

    def fact_id(self, subject: str) -> str:
        return f"{subject}/{self.basis}"


class Attribution(Fact):
    """A member's choice of primary care provider, or the plan's own attribution for one month."""

    KIND: ClassVar[str] = "attribution-changed"

    basis: Literal["selection", "assignment", "payer_month"] = "selection"
    on: Day = Field(description="The day of the choice; for payer_month, the first day of that month.")
    npi: Id | None = None
    practice_id: Id | None = None

    @model_validator(mode="after")
    def _check_provider(self) -> Self:
        if not (self.npi or self.practice_id):
            raise ValueError("npi or practice_id is required")
        return self

    def fact_id(self, subject: str) -> str:
        return f"{subject}/{self.basis}/{self.on}"

    @property
    def dated(self) -> date:
        return self.on
