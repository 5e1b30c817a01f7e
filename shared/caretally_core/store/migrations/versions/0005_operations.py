"""The ledger that finds lost events, when each feed was last heard, and a dead letter's feed."""

import sqlalchemy as sa
from alembic import op

from caretally_core.store.migrations.columns import KEY, column, primary

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "promise",
        *(primary(name) for name in ("stream", "entry_id")),
        *(column(name, sa.Text()) for name in ("feed", "file")),
        *(column(name, KEY) for name in ("delivery_id", "digest")),
        column("events", sa.BigInteger()),
        column("promised_at", sa.Double()),
        column("missing_since", sa.Double(), nullable=True),
    )
    op.create_table(
        "stored_entry", *(primary(name) for name in ("stream", "entry_id")), column("stored_at", sa.Double())
    )
    op.create_table("journal_page", primary("name"), column("taken_at", sa.Double()))
    op.create_table("feed", primary("name"), column("last_event_at", sa.Double()))
    op.add_column("dead_letter", sa.Column("feed", sa.Text(), nullable=False, server_default=""))
