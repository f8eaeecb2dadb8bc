"""Indexes that lead from a card or a device to its people."""

import sqlalchemy as sa
from alembic import op

revision = "0020_people_of_cards"
down_revision = "0019_value_holders"


def upgrade() -> None:
    for by in ("card", "device"):
        name, is_set = f"ix_events_{by}_person_id_at", sa.text(f"{by} IS NOT NULL")
        op.create_index(name, "events", [by, "person_id", "at"], sqlite_where=is_set, postgresql_where=is_set)
