"""Tables that a program asks its operator for."""

from datetime import date
from typing import ClassVar

from caretally_contracts import MemberInput, ProgramInput
from caretally_contracts.base import Model

MESSAGE_SUBJECT = "message:"
"""Starts the subject of a fact that is about a message, and about no member."""


class InputRow(Model):
    """One row. Each field is a column, and a file is recognised by having all the required ones.

    A table with a `person_id` column is about members, and its rows appear in their histories.
    """

    TABLE: ClassVar[str]
    KEY: ClassVar[tuple[str, ...]]
    """The columns that identify a row: a later row with the same values replaces it."""
    DATED_BY: ClassVar[str | None] = None
    """For member tables, the date column that an earlier as-of date hides the row by."""

    @property
    def subject(self) -> str:
        return str(getattr(self, "person_id", self.TABLE))

    def to_fact(self) -> MemberInput | ProgramInput:
        values = self.model_dump(mode="json", exclude_defaults=True)
        row_id = "/".join(str(getattr(self, column)) for column in self.KEY) or "only"
        if "person_id" not in type(self).model_fields:
            return ProgramInput(table=self.TABLE, row_id=row_id, values=values)
        on: date | None = getattr(self, self.DATED_BY) if self.DATED_BY else None
        return MemberInput(table=self.TABLE, row_id=row_id, values=values, on=on)
