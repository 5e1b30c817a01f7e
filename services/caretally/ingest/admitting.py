"""Turns events that could never be stored into rejects, while the sender is still there to be told."""

from collections.abc import Iterable, Iterator

from caretally.ingest.formats.base import Acknowledgment, Item, Reject, Skipped
from caretally_core.catalog.admission import check_event
from caretally_core.errors import describe


def admitted(items: Iterable[Item], name: str) -> Iterator[Item]:
    for item in items:
        if not isinstance(item, (Reject, Skipped, Acknowledgment)):
            try:
                check_event(item)
            except ValueError as error:
                item = Reject(name, item.origin or f"event {item.id}", "data", describe(error))
        yield item
