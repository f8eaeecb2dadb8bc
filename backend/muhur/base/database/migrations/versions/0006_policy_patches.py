"""Let a policy's version, a change and a backtest hold a patch in place of a whole body."""

import sqlalchemy as sa
from alembic import op

revision = "0006_policy_patches"
down_revision = "0005_counters"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("policies", sa.Column("patched_bytes", INTEGER, server_default="0", nullable=False))
    for table in ("changes", "backtests"):
        op.add_column(table, sa.Column("is_patch", sa.Boolean(), server_default=sa.false(), nullable=False))
