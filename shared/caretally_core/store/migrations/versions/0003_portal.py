"""Browser sessions, sign-in tickets, the audit log and disputes."""

import sqlalchemy as sa
from alembic import op

from caretally_core.store.migrations.columns import KEY, column, primary

revision = "0003"
down_revision = "0002"


def _access_tables() -> None:
    op.create_table(
        "browser_session",
        primary("digest"),
        column("actor", KEY),
        column("name", sa.Text()),
        column("role", KEY),
        *(column(name, KEY, nullable=True) for name in ("provider_id", "key_id")),
        *(column(name, sa.Double()) for name in ("seen_at", "expires_at")),
    )
    op.create_table(
        "sign_in_ticket", primary("digest"), column("key_id", KEY), column("expires_at", sa.Double())
    )
    op.create_table(
        "audit_entry",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        column("at", sa.Double()),
        column("actor", KEY),
        column("name", sa.Text()),
        column("role", KEY),
        column("address", sa.Text()),
        *(column(name, KEY) for name in ("action", "provider_id")),
        *(column(name, sa.Text()) for name in ("detail", "members")),
    )
    op.create_index("audit_by_time", "audit_entry", ["at"])


def _dispute_tables() -> None:
    op.create_table(
        "dispute",
        primary("id"),
        column("program", KEY),
        column("year", sa.Integer()),
        *(column(name, KEY) for name in ("provider_id", "member_id", "measure", "key", "disputed_status")),
        column("disputed_reason", sa.Text()),
        column("asks", KEY),
        *(column(name, sa.Date(), nullable=True) for name in ("service_date", "supplied_on")),
        column("statement", sa.Text()),
        column("author_id", KEY),
        column("author", sa.Text()),
        column("opened_on", sa.Date()),
        column("opened_at", sa.Double()),
        column("state", KEY),
        column("changed_at", sa.Double()),
    )
    op.create_index("dispute_by_provider", "dispute", ["provider_id", "changed_at"])
    op.create_index("dispute_by_state", "dispute", ["state", "opened_at"])
    op.create_index("dispute_by_member", "dispute", ["member_id"])
    op.create_table(
        "dispute_step",
        primary("dispute_id"),
        primary("number", sa.Integer()),
        *(column(name, KEY) for name in ("state", "actor")),
        *(column(name, sa.Text()) for name in ("name", "note")),
        column("at", sa.Double()),
    )
    op.create_table(
        "portal_outbox",
        primary("topic"),
        column("stream", KEY),
        column("event", sa.LargeBinary()),
        column("created_at", sa.Double()),
    )


def upgrade() -> None:
    _access_tables()
    _dispute_tables()
