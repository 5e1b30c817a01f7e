"""What a sender is told about a delivery."""

from pydantic import BaseModel, Field

REJECTS_IN_RECEIPT = 1000


class RejectedRecord(BaseModel):
    file: str
    place: str = Field(description="The line, segment or event; empty if the whole file was refused.")
    field: str
    cause: str


class Reply(BaseModel):
    """An acknowledgment that the format's standard owes the sender, such as an X12 999."""

    name: str
    content: str


class Receipt(BaseModel):
    id: str
    name: str
    events: int = Field(0, description="Events that are now durable on the streams.")
    rejected: int = 0
    rejects: list[RejectedRecord] = Field([], description=f"The first {REJECTS_IN_RECEIPT}.")
    skipped: dict[str, int] = Field({}, description="Sound records that nothing has a use for, by kind.")
    replies: list[Reply] = []
