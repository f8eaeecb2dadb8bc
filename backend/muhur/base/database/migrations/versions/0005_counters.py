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
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("desk", sa.Text(), nullable=False),
        sa.Column("counter", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.DateTime(), nullable=False),
        sa.Column("root", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_running_totals")),
        sa.UniqueConstraint("subject", "desk", "counter", name=op.f("uq_running_totals_subject_desk_counter")),
    )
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
    is_set = sa.text("ever_fraud IS NOT NULL")
    for by in ("person_id", "card", "device", "ip", "merchant"):
        columns = ["ever_fraud", by, "desk", "at"]
        op.create_index(
            op.f(f"ix_events_{'_'.join(columns)}"), "events", columns, sqlite_where=is_set, postgresql_where=is_set
        )
