"""Indexes for lists by time, and for a transaction's hash."""

import sqlalchemy as sa
from alembic import op

revision = "0017_finding"
down_revision = "0016_casework"


def upgrade() -> None:
    op.create_index("ix_chain_attempts_hash", "chain_attempts", ["hash"])
    op.create_index("ix_decisions_created_at_kind", "decisions", ["created_at", "kind"])
    is_listed = sa.text("reference <> ''")
    op.create_index(
        "ix_events_desk_at_type", "events", ["desk", "at", "type"], sqlite_where=is_listed, postgresql_where=is_listed
    )
