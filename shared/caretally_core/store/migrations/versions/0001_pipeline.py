"""Facts, members, outcomes, tallies, ratings, deliveries and keys."""

import sqlalchemy as sa
from alembic import op

from caretally_core.store.migrations.columns import KEY, column, partial_index, primary

revision = "0001"
down_revision = None


def _scoring() -> list[sa.Column[object]]:
    return [primary("program"), primary("year", sa.Integer())]


def _tally_tables() -> None:
    op.create_table(
        "fact",
        primary("key"),
        *(column(name, KEY) for name in ("subject", "authority", "version")),
        column("body", sa.LargeBinary()),
        column("origin", sa.Text()),
        *(column(name, KEY, nullable=True) for name in ("successor", "same_as")),
        column("contested", sa.Boolean()),
    )
    op.create_index("fact_by_subject", "fact", ["subject"])
    partial_index("fact_by_successor", "fact", ["successor"], "successor IS NOT NULL")
    partial_index("link_by_subject", "fact", ["subject", "same_as"], "same_as IS NOT NULL")
    partial_index("link_by_target", "fact", ["same_as", "subject"], "same_as IS NOT NULL")
    op.create_table(
        "member",
        primary("id"),
        *(column(name, sa.BigInteger()) for name in ("spread", "version", "evaluated")),
        column("urgency", sa.Integer(), nullable=True),
        column("dirty_since", sa.Double(), nullable=True),
        column("next_change", sa.Date(), nullable=True),
        *(column(name, sa.Text()) for name in ("topics", "name")),
    )
    partial_index("dirty_members", "member", ["urgency", "spread"], "urgency IS NOT NULL")
    op.create_table(
        "outcome",
        primary("member_id"),
        *_scoring(),
        *(primary(name) for name in ("provider_id", "measure", "key")),
        column("status", KEY),
        column("due", sa.Date(), nullable=True),
        column("body", sa.LargeBinary()),
    )
    op.create_index(
        "outcome_worklist", "outcome", ["program", "year", "provider_id", "status", "measure", "member_id"]
    )
    op.create_table(
        "tally",
        *_scoring(),
        primary("provider_id"),
        column("version", sa.BigInteger()),
        column("totals", sa.LargeBinary()),
    )
    op.create_table(
        "scope",
        primary("id", sa.Integer()),
        column("revision", sa.BigInteger()),
        column("body", sa.LargeBinary()),
    )
    scope = sa.table("scope", sa.column("id"), sa.column("revision"), sa.column("body", sa.LargeBinary()))
    op.bulk_insert(scope, [{"id": 1, "revision": 0, "body": b"{}"}])
    op.create_table(
        "dead_letter",
        primary("id"),
        column("stream", KEY),
        *(column(name, sa.Text()) for name in ("source", "cause")),
        column("payload", sa.LargeBinary()),
        column("received_at", sa.Double()),
    )


def _rating_tables() -> None:
    op.create_table(
        "rating",
        *_scoring(),
        *(primary(name) for name in ("month", "provider_id")),
        column("as_of", sa.Date()),
        column("revision", sa.BigInteger()),
        column("payment", sa.Text()),
        column("body", sa.LargeBinary()),
        column("rated_at", sa.Double()),
    )
    op.create_table(
        "rating_progress",
        *_scoring(),
        *(column(name, sa.BigInteger()) for name in ("serial", "scope_revision")),
        column("tally_versions", sa.LargeBinary()),
        column("failure", sa.Text()),
    )


def _ingest_tables() -> None:
    op.create_table(
        "delivery",
        primary("id"),
        column("name", sa.Text()),
        column("channel", KEY),
        column("sender", sa.Text()),
        column("state", KEY),
        *(column(name, sa.BigInteger()) for name in ("events", "rejected")),
        column("skipped", sa.LargeBinary()),
        *(column(name, sa.Double()) for name in ("received_at", "updated_at")),
    )
    op.create_index("delivery_by_time", "delivery", ["received_at"])
    op.create_table(
        "reject",
        primary("delivery_id"),
        primary("number", sa.BigInteger()),
        *(column(name, sa.Text()) for name in ("file", "place", "field", "cause")),
    )


def upgrade() -> None:
    _tally_tables()
    _rating_tables()
    _ingest_tables()
    for outbox in ("tally_outbox", "rating_outbox"):
        op.create_table(
            outbox,
            primary("topic"),
            column("stream", KEY),
            column("event", sa.LargeBinary()),
            column("created_at", sa.Double()),
        )
    op.create_table(
        "access_key",
        primary("id"),
        *(column(name, KEY) for name in ("digest", "role")),
        column("provider_id", KEY, nullable=True),
        column("label", sa.Text()),
        column("created_at", sa.Double()),
        *(column(name, sa.Double(), nullable=True) for name in ("expires_at", "revoked_at")),
    )
