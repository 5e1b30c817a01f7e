"""Events that outrank whatever the store holds under an import's name, however it got there."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import select

from caretally.ingest.formats.reference_files import SOURCE
from caretally.ingest.formats.reference_files.readers import import_event
from caretally_contracts import Event, Fact, ReferenceImport, Retraction, make_event
from caretally_core.engine.facts import PLAN, StoredFact, stored_fact
from caretally_core.runtime.settings import load_settings
from caretally_core.store.database import SQLITE_FILE, open_database
from caretally_core.store.tables.tally import FACT


def held_imports(data_dir: Path | None) -> list[StoredFact]:
    """Withdrawn ones too, since their versions still stand in the way."""
    settings = load_settings(data_dir=data_dir)
    if not (settings.database_url or (settings.data_dir / SQLITE_FILE).exists()):
        return []
    query = select(FACT).where(FACT.c.subject == PLAN, FACT.c.key.startswith(f"{ReferenceImport.KIND}|"))
    with open_database(settings, create=False) as database, database.read() as connection:
        return sorted(map(StoredFact._make, connection.execute(query)))


def _sequence(held: StoredFact) -> str:
    return held.version.rpartition(" ")[0]


def importing(fact: ReferenceImport, held: Sequence[StoredFact]) -> Event[Fact]:
    """Dated now, or just after an earlier file whose modification time is in the future."""
    event = import_event(fact, datetime.now(UTC))
    offered = stored_fact(event)
    later = next((each for each in held if each.key == offered.key and each.version > offered.version), None)
    return make_event(fact, SOURCE, source=SOURCE, sequence=f"{_sequence(later)}+") if later else event


def withdrawing(name: str, held: Sequence[StoredFact]) -> Iterator[Event[Fact]]:
    """Under each import's own source and version, so that its sender's next version still counts."""
    for each in held:
        if each.body and isinstance(fact := each.data(), ReferenceImport) and fact.name == name:
            yield make_event(
                Retraction(kind=fact.KIND, retracted_id=fact.fact_id("")),
                SOURCE,
                source=each.key.split("|")[1],
                sequence=_sequence(each) or None,
                authority=each.authority or None,
            )
