"""Who has read the notice of what the chain shows."""

import sqlalchemy as sa
from alembic import op

revision = "0010_privacy_notices"
down_revision = "0009_entries_about"


def upgrade() -> None:
    op.create_table(
        "privacy_notices_read",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_privacy_notices_read_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_privacy_notices_read")),
        sa.UniqueConstraint("person_id", name=op.f("uq_privacy_notices_read_person_id")),
        sqlite_autoincrement=True,
    )
