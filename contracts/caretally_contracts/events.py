"""CloudEvents 1.0 envelopes around facts and notices."""

from datetime import datetime
from functools import cache
from hashlib import blake2b
from typing import Annotated, Any, Generic, Literal, TypeVar, Union

from pydantic import AwareDatetime, Field, StringConstraints, TypeAdapter, create_model

from caretally_contracts.base import Fact, Id, Model, Text
from caretally_contracts.charts import Attestation, ChartRequest, ChartReturn
from caretally_contracts.claims import Claim, Fill
from caretally_contracts.clinical import (
    Condition,
    Immunization,
    MedicationOrder,
    Procedure,
    Result,
    ServiceOrder,
    Visit,
)
from caretally_contracts.inputs import MemberInput, ProgramInput, ReferenceImport, Retraction
from caretally_contracts.membership import Attribution, Enrollment, EnrollmentEnd, IdentityLink, Patient
from caretally_contracts.notices import Notice, RatingChanged, ReportReady, TallyChanged
from caretally_contracts.roster import Practice, Provider

FACT_TYPES: dict[str, type[Fact]] = {
    fact.KIND: fact
    for fact in (
        *(Claim, Fill),
        *(Visit, Result, Condition, Procedure, ServiceOrder, MedicationOrder, Immunization),
        *(Enrollment, EnrollmentEnd, Patient, IdentityLink, Attribution),
        *(ChartRequest, ChartReturn, Attestation),
        *(Provider, Practice),
        *(MemberInput, ProgramInput, ReferenceImport, Retraction),
    )
}
NOTICE_TYPES: dict[str, type[Notice]] = {n.KIND: n for n in (TallyChanged, RatingChanged, ReportReady)}

DEFAULT_SOURCE = "plan"

# A bar separates the parts of a stored key, and is no part of a URI reference either.
Source = Annotated[str, StringConstraints(min_length=1, max_length=256, pattern=r"^[^|\x00-\x1f\x7f]*$")]
Data = TypeVar("Data", bound=Model, covariant=True)


class Event(Model, Generic[Data]):
    specversion: Literal["1.0"]
    id: Id
    source: Source = Field(description="The feed. Facts from different sources never replace one another.")
    type: str
    subject: Id = Field(description="The member's id as the feed gives it, or else what the event is about.")
    time: AwareDatetime | None = None
    sequence: Id | Annotated[int, Field(ge=0)] | None = Field(
        None, description="The fact's version: a whole number, or an ISO date or time. Defaults to `time`."
    )
    authority: Source | None = Field(None, description="Who issued `subject`, if not the plan.")
    origin: Text | None = Field(None, description="The file and place that the fact was read from.")
    data: Data


@cache
def event_class(kind: str) -> type[Event[Any]]:
    data = FACT_TYPES.get(kind) or NOTICE_TYPES[kind]
    model: type[Event[Any]] = create_model(
        kind.title().replace("-", "") + "Event",
        __base__=Event,
        __doc__=data.__doc__,
        type=(Literal[kind], ...),  # type: ignore[arg-type]
        data=(data, ...),
    )
    return model


def _one_of(kinds: dict[str, Any]) -> Any:
    return Annotated[Union[tuple(map(event_class, kinds))], Field(discriminator="type")]  # noqa: UP007


@cache
def fact_event_adapter() -> TypeAdapter[Event[Fact]]:
    return TypeAdapter(_one_of(FACT_TYPES))


@cache
def fact_batch_adapter() -> TypeAdapter[list[Event[Fact]]]:
    return TypeAdapter(list[_one_of(FACT_TYPES)])  # type: ignore[misc, arg-type]


@cache
def notice_adapter() -> TypeAdapter[Event[Notice]]:
    return TypeAdapter(_one_of(NOTICE_TYPES))


def to_json(model: Model) -> bytes:
    """The canonical, compact JSON of an event or its data."""
    return model.__pydantic_serializer__.to_json(model, exclude_defaults=True)


def make_event(
    data: Fact | Notice,
    subject: str,
    *,
    source: str = DEFAULT_SOURCE,
    sequence: str | int | None = None,
    authority: str | None = None,
    origin: str | None = None,
    time: datetime | None = None,
) -> Event[Any]:
    """Wrap data in its event. The id is a digest, so reading the same record again gives the same event."""
    digest = blake2b(
        f"{data.KIND}|{subject}|{authority}|{sequence}|".encode() + to_json(data), digest_size=10
    )
    return event_class(data.KIND)(
        specversion="1.0",
        id=digest.hexdigest(),
        source=source,
        type=data.KIND,
        subject=subject,
        time=time,
        sequence=sequence,
        authority=authority,
        origin=origin,
        data=data,
    )
