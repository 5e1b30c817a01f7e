"""Turns events that a feed may not send, or that could never be stored, into rejects."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from caretally.ingest.formats.base import Acknowledgment, BulkItem, Encoded, Reject, Skipped
from caretally_contracts import Attestation, Event, Fact, Retraction
from caretally_core.catalog.admission import check_event
from caretally_core.errors import describe

Read = TypeVar("Read", bound=BulkItem)


def _refuse_attestations(event: Event[Fact]) -> None:
    """From a feed, one would pass by the reviewer and the program's windows."""
    kind = event.type
    if kind == Retraction.KIND and isinstance(event.data, Retraction):
        kind = event.data.kind
    if kind == Attestation.KIND:
        raise ValueError(
            f"{Attestation.KIND} is made and retracted only by a reviewer, in the portal. "
            "Send the record of the service itself, or open a dispute"
        )


def admitted(items: Iterable[Read], name: str) -> Iterator[Read | Reject]:
    for item in items:
        if not isinstance(item, (Encoded, Reject, Skipped, Acknowledgment)):
            try:
                _refuse_attestations(item)
                check_event(item)
            except ValueError as error:
                yield Reject(name, item.origin or f"event {item.id}", "data", describe(error))
                continue
        yield item
