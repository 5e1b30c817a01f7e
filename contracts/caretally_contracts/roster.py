"""The plan's clinicians and practices."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from caretally_contracts.base import Day, Fact, Id, Text, require_order


class Provider(Fact):
    """A clinician's place in one practice. Moving is a second listing, with dates."""

    KIND: ClassVar[str] = "provider-listed"
    ABOUT_MEMBER: ClassVar[bool] = False

    npi: Id
    practice_id: Id
    specialty: Text = Field("", description="A name or a NUCC taxonomy code.")
    start: Day | None = None
    end: Day | None = None
    name: Text | None = None
    zip_code: Id | None = None
    attributes: dict[Id, Text] = Field({}, max_length=200, description="Further columns that programs read.")

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        require_order(self.start, self.end, "start", "end")
        return self

    def fact_id(self, subject: str) -> str:
        return f"{self.npi}/{self.practice_id}/{self.start or ''}"


class Practice(Fact):
    """A practice or health system."""

    KIND: ClassVar[str] = "practice-listed"
    ABOUT_MEMBER: ClassVar[bool] = False

    practice_id: Id
    name: Text
    email: Id | None = None
    zip_code: Id | None = None
    emr_access: bool = False
    participated_2022: bool = False
    other_program: bool = False
    attributes: dict[Id, Text] = Field({}, max_length=200, description="Further columns that programs read.")

    def fact_id(self, subject: str) -> str:
        return self.practice_id
