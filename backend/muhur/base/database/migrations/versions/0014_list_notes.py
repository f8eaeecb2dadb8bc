"""The notes on lists' items, and the version that added each item."""

import sqlalchemy as sa
from alembic import op

revision = "0014_list_notes"
down_revision = "0013_lookups"


def upgrade() -> None:
    op.create_table(
        "list_additions",
        sa.Column("list_name", sa.Text(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.PrimaryKeyConstraint("list_name", "item", name=op.f("pk_list_additions")),
    )
    op.create_table(
        "list_notes",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("list_name", sa.Text(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("by", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("change_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.ForeignKeyConstraint(["change_id"], ["changes.id"], name=op.f("fk_list_notes_change_id")),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_list_notes_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_list_notes")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_list_notes_list_name_item"), "list_notes", ["list_name", "item"])
    op.create_index(
        op.f("ix_list_notes_person_id"),
        "list_notes",
        ["person_id"],
        sqlite_where=sa.text("person_id IS NOT NULL"),
        postgresql_where=sa.text("person_id IS NOT NULL"),
    )
