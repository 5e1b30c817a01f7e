"""Delivers a file to the readers, and sorts what comes back."""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from caretally.ingest.formats.base import Acknowledgment, ReadOptions, Reject, Skipped
from caretally.ingest.reading import read_file
from caretally_contracts import Event
from caretally_core.engine.scratch import live_facts


class Delivered:
    def __init__(self, content, name="feed", **options):
        with TemporaryDirectory() as folder:
            path = content if isinstance(content, Path) else Path(folder, "upload")
            if path is not content:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
            items = list(read_file(path, name, ReadOptions(**options)))
        self.events = [item for item in items if isinstance(item, Event)]
        self.facts = [event.data for event in self.events]
        self.rejects = [item for item in items if isinstance(item, Reject)]
        self.replies = [item for item in items if isinstance(item, Acknowledgment)]
        self.skipped = Counter()
        for item in items:
            if isinstance(item, Skipped):
                self.skipped[item.what] += item.count

    @property
    def problems(self):
        return [(reject.place, reject.field) for reject in self.rejects]

    @property
    def content(self):
        """The events of a file that has no faults, apart from where they were read."""
        assert self.rejects == []
        assert self.events
        return [event.model_copy(update={"origin": None}) for event in self.events]

    @property
    def fact(self):
        (event,) = self.content
        return event.data

    @property
    def cause(self):
        (reject,) = self.rejects
        return reject.cause


def standing(*files):
    """The facts left once versions, voids and retractions are settled."""
    events = [event for content in files for event in Delivered(content).content]
    facts = sorted(live_facts(events))
    assert [fact.body for fact in facts] == [fact.body for fact in sorted(live_facts(reversed(events)))]
    return [fact.data() for fact in facts]
