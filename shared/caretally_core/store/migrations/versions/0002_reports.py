"""Published reports, and how far publishing has got."""

import sqlalchemy as sa
from alembic import op

from caretally_core.store.migrations.columns import KEY, column, primary

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "report",
        primary("id"),
        column("program", KEY),
        column("year", sa.Integer()),
        column("provider_id", KEY),
        column("serial", sa.BigInteger()),
        column("month", KEY),
        column("revision", sa.BigInteger()),
        column("stage", KEY),
        column("as_of", sa.Date()),
        column("published_at", sa.Double()),
        *(column(name, sa.Text()) for name in ("payment", "kinds")),
        column("redactions", sa.BigInteger()),
        column("digest", sa.Text()),
        column("notice", sa.LargeBinary(), nullable=True),
        column("body", sa.LargeBinary()),
    )
    op.create_index("report_in_order", "report", ["program", "year", "provider_id", "serial"], unique=True)
    op.create_table(
        "report_round",
        primary("program"),
        primary("year", sa.Integer()),
        column("serial", sa.BigInteger()),
        column("as_of", sa.Date()),
        column("final", sa.Boolean()),
        column("began_at", sa.Double()),
        column("answered", sa.BigInteger()),
        column("failure", sa.Text()),
    )
    op.create_table(
        "report_request", primary("program"), primary("year", sa.Integer()), column("number", sa.BigInteger())
    )
