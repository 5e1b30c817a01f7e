"""Turns decisions into events on the member's fact stream."""

import time
from datetime import UTC, datetime

from sqlalchemy import Connection

from caretally_contracts import Attestation, Event, Fact, Retraction, make_event, to_json
from caretally_core.engine.facts import stored_fact
from caretally_core.runtime.streams import fact_stream
from caretally_core.store import disputes, facts, outbox
from caretally_core.store.database import Database
from caretally_core.store.disputes import Dispute, Step
from caretally_core.store.tables.portal import PORTAL_OUTBOX

SOURCE = "caretally/portal"
_IN_FLIGHT_SECONDS = 60
_WATCHED_SECONDS = 30 * 86400


def _event(dispute: Dispute, step: Step) -> Event[Fact]:
    fact: Fact = Retraction(kind=Attestation.KIND, retracted_id=dispute.id)
    if step.state == "accepted":
        fact = Attestation(
            **{
                n: getattr(dispute, n)
                for n in ("program", "year", "measure", "key", "service_date", "author")
            },
            dispute_id=dispute.id,
            status="met" if dispute.asks == "met" else "excluded",
            reviewer=step.name,
        )
    moment = datetime.fromtimestamp(step.at, UTC)
    return make_event(fact, dispute.member_id, source=SOURCE, sequence=step.number, time=moment)


def announce(connection: Connection, dispute: Dispute, step: Step) -> None:
    """An acceptance is an attestation, and its reversal a retraction with a later sequence."""
    event = to_json(_event(dispute, step))
    outbox.add(
        connection,
        PORTAL_OUTBOX,
        [outbox.Outgoing(dispute.id, fact_stream(dispute.member_id), event, step.at)],
    )


def announce_lost(database: Database, now: float | None = None) -> None:
    """Send again what left the outbox and was never stored, as when Redis loses its data."""
    now = now or time.time()
    with database.read() as connection:
        decided = disputes.attested_between(connection, now - _WATCHED_SECONDS, now - _IN_FLIGHT_SECONDS)
        expected = {dispute.id: stored_fact(_event(dispute, step)) for dispute, step in decided}
        held = facts.by_key(connection, [fact.key for fact in expected.values()])
    for dispute_id, fact in expected.items():
        if fact.key not in held or held[fact.key].version < fact.version:
            with database.write() as connection:
                if dispute := disputes.by_id(connection, dispute_id, lock=True):
                    announce(connection, dispute, disputes.steps(connection, dispute_id)[-1])
