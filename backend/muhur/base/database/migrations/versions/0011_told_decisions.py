"""The decision that a notification tells of, from whose ledger entry it is worded."""

import sqlalchemy as sa
from alembic import op

revision = "0011_told_decisions"
down_revision = "0010_privacy_notices"


def upgrade() -> None:
    op.add_column("notifications", sa.Column("decision_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite")))
