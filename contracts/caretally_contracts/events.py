"""CloudEvents 1.0 envelopes around facts and notices."""

from collections.abc import Iterable
from datetime import datetime
from functools import cache
from hashlib import blake2b
from typing import Annotated, Any, Generic, Literal, TypeVar, Union, cast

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
_ID_BYTES = 10

# A bar separates the parts of a stored key, and is no part of a URI reference either.
Source = Annotated[str, StringConstraints(min_length=1, max_length=256, pattern=r"^[^|\x00-\x1f\x7f]*$")]
Data = TypeVar("Data", bound=Model, covariant=True)


class Event(Model, Generic[Data]):
    # Not a field, so a copy with other data does not inherit it.
    __slots__ = ("_data_json",)

    specversion: Literal["1.0"]
    id: Id
    source: Source = Field(description="The feed. It is part of each fact's key.")
    type: str
    subject: Id = Field(description="The member's id as the feed gives it, or else what the event is about.")
    time: AwareDatetime | None = None
    sequence: Id | Annotated[int, Field(ge=0)] | None = Field(
        None, description="The fact's version: a whole number, or an ISO date or time. Defaults to `time`."
    )
    authority: Source | None = Field(None, description="Who issued `subject`, if not the plan.")
    origin: Text | None = Field(None, description="The file and place that the fact was read from.")
    data: Data


_DATA_JSON: Any = vars(Event)["_data_json"]
_ENVELOPE = set(Event.model_fields)
_set = object.__setattr__


# Annotations that subscript Event are quoted here, since each would build a class at import.
@cache
def event_class(kind: str) -> "type[Event[Any]]":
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
def fact_event_adapter() -> "TypeAdapter[Event[Fact]]":
    return TypeAdapter(_one_of(FACT_TYPES))


def to_json(model: Model) -> bytes:
    """The canonical, compact JSON of an event or its data."""
    return model.__pydantic_serializer__.to_json(model, exclude_defaults=True)


def data_json(event: "Event[Any]") -> bytes:
    """The canonical JSON of an event's data, which `make_event` has usually written already."""
    try:
        return cast(bytes, _DATA_JSON.__get__(event))
    except AttributeError:
        return to_json(event.data)


def _plain(text: object) -> bool:
    """Would validation accept this as an id or a source, and leave it as it is?"""
    return (
        type(text) is str
        and 0 < len(text) <= 256
        and text.isprintable()
        and "|" not in text
        and text == text.strip()
    )


def event_ids(
    kind: str, subjects: Iterable[str], sequences: Iterable[str | int | None], bodies: Iterable[str]
) -> list[str]:
    """The ids that `make_event` gives to events with no authority, from their data's canonical JSON."""
    ids, fresh = [], blake2b(digest_size=_ID_BYTES).copy
    for subject, sequence, body in zip(subjects, sequences, bodies, strict=True):
        digest = fresh()
        digest.update(f"{kind}|{subject}|None|{sequence}|{body}".encode())
        ids.append(digest.hexdigest())
    return ids


def make_event(
    data: Fact | Notice,
    subject: str,
    *,
    source: str = DEFAULT_SOURCE,
    sequence: str | int | None = None,
    authority: str | None = None,
    origin: str | None = None,
    time: datetime | None = None,
) -> "Event[Any]":
    """Wrap data in its event. The id is a digest, so reading the same record again gives the same event."""
    kind, body = data.KIND, to_json(data)
    digest = blake2b(
        f"{kind}|{subject}|{authority}|{sequence}|".encode(errors="replace") + body, digest_size=_ID_BYTES
    )
    fields = {
        "specversion": "1.0",
        "id": digest.hexdigest(),
        "source": source,
        "type": kind,
        "subject": subject,
        "time": time,
        "sequence": sequence,
        "authority": authority,
        "origin": origin,
        "data": data,
    }
    # Readers make millions of events, and nearly all have an envelope with nothing to object to.
    if (
        _plain(subject)
        and time is None
        and authority is None
        and (source is DEFAULT_SOURCE or _plain(source))
        and (sequence is None or _plain(sequence))
        and (origin is None or (len(origin) <= 2000 and origin.isprintable()))
    ):
        event = object.__new__(event_class(kind))
        _set(event, "__dict__", fields)
        _set(event, "__pydantic_fields_set__", _ENVELOPE)
        _set(event, "__pydantic_extra__", None)
        _set(event, "__pydantic_private__", None)
    else:
        event = event_class(kind).model_validate(fields)
    _set(event, "_data_json", body)
    return event
