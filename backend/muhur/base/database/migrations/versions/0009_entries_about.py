"""The person that a ledger entry is about, where it is no decision."""

import sqlalchemy as sa
from alembic import op

revision = "0009_entries_about"
down_revision = "0008_import_runs"


def upgrade() -> None:
    is_set = sa.text("person_id IS NOT NULL")
    op.add_column("ledger_entries", sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite")))
    op.create_index(
        "ix_ledger_entries_person_id", "ledger_entries", ["person_id"], sqlite_where=is_set, postgresql_where=is_set
    )
