"""Add running totals of busy subjects' counters, and a mark on events that were ever called fraud."""

import sqlalchemy as sa
from alembic import op

revision = "0005_counters"
down_revision = "0004_inspections"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "running_totals",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("desk", sa.Text(), nullable=False),
        sa.Column("counter", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.DateTime(), nullable=False),
        sa.Column("root", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("making_up_to", INTEGER, nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_running_totals")),
        sa.UniqueConstraint("subject", "desk", "counter", name=op.f("uq_running_totals_subject_desk_counter")),
        sqlite_autoincrement=True,
    )
    _index_where_set("running_totals", "making_up_to")
    op.create_table(
        "running_total_nodes",
        sa.Column("total_id", INTEGER, nullable=False),
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("body", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["total_id"], ["running_totals.id"], name=op.f("fk_running_total_nodes_total_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("total_id", "number", name=op.f("pk_running_total_nodes")),
    )
    op.add_column("events", sa.Column("ever_fraud", sa.Boolean(), nullable=True))
    op.execute("UPDATE events SET ever_fraud = true WHERE id IN (SELECT event_id FROM outcomes WHERE is_fraud)")
    for by in ("person_id", "card", "device", "ip", "merchant"):
        _index_where_set("events", "ever_fraud", by, "desk", "at")


def _index_where_set(table: str, *columns: str) -> None:
    name, is_set = op.f(f"ix_{table}_{'_'.join(columns)}"), sa.text(f"{columns[0]} IS NOT NULL")
    op.create_index(name, table, list(columns), sqlite_where=is_set, postgresql_where=is_set)
