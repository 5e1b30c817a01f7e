"""Mails and the attempts to deliver them."""

import sqlalchemy as sa
from alembic import op

from caretally_core.store.migrations.columns import KEY, column, primary

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "mail",
        primary("report_id"),
        column("provider_id", KEY),
        column("notice", sa.LargeBinary()),
        *(column(name, sa.Text()) for name in ("address", "reached")),
        column("state", KEY),
        column("detail", sa.Text()),
        *(column(name, sa.BigInteger()) for name in ("attempts", "earlier_attempts", "copy_number")),
        *(column(name, sa.Double()) for name in ("queued_at", "due_at", "updated_at")),
    )
    op.create_index("mail_by_state", "mail", ["state", "due_at"])
    op.create_table(
        "mail_attempt",
        primary("report_id"),
        primary("number", sa.BigInteger()),
        *(column(name, KEY) for name in ("channel", "outcome")),
        column("detail", sa.Text()),
        column("began_at", sa.Double()),
    )
