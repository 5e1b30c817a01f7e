"""Dirty members are taken in order of their ids, and a long history is remembered."""

import sqlalchemy as sa
from alembic import op

from caretally_core.store.migrations.columns import partial_index

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.drop_index("dirty_members", "member")
    with op.batch_alter_table("member") as member:
        member.drop_column("spread")
        member.add_column(sa.Column("long_history", sa.Boolean(), nullable=False, server_default=sa.false()))
    partial_index("dirty_members", "member", ["urgency", "id"], "urgency IS NOT NULL")
