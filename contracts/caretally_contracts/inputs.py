"""Figures that only a vendor or a person can supply, reference data, and retractions."""

from datetime import date
from typing import ClassVar, Literal

from pydantic import Field, JsonValue

from caretally_contracts.base import Day, Fact, Id


class _InputRow(Fact):
    table: Id = Field(description="The name of an input table that a program declares.")
    row_id: Id
    values: dict[Id, JsonValue] = Field(max_length=500)

    def fact_id(self, subject: str) -> str:
        return f"{self.table}/{self.row_id}"


class MemberInput(_InputRow):
    """One row of a program's input table about one member, such as a risk score."""

    KIND: ClassVar[str] = "member-input-supplied"

    on: Day | None = None

    @property
    def dated(self) -> date | None:
        return self.on


class ProgramInput(_InputRow):
    """One row of a program's input table about a provider or the plan, such as a survey score."""

    KIND: ClassVar[str] = "program-input-supplied"
    ABOUT_MEMBER: ClassVar[bool] = False


class ReferenceImport(Fact):
    """Value sets, a drug directory or cut points. A later version under the same name replaces it."""

    KIND: ClassVar[str] = "reference-imported"
    ABOUT_MEMBER: ClassVar[bool] = False

    category: Literal["value_sets", "drugs", "cut_points"]
    name: Id
    version: Id
    content: JsonValue

    def fact_id(self, subject: str) -> str:
        return f"{self.category}/{self.name}"


class Retraction(Fact):
    """Withdraws a fact from the same source. It holds even if it arrives before that fact."""

    KIND: ClassVar[str] = "fact-retracted"

    kind: Id = Field(description="The type of the event that asserted the fact.")
    retracted_id: str = Field(min_length=1, max_length=800, pattern=r"^[^\x00-\x1f\x7f]*$")

    def fact_id(self, subject: str) -> str:
        return self.retracted_id
