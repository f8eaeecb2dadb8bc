"""Daily exchange rates, and the countries of IP addresses."""

import sqlalchemy as sa
from alembic import op

revision = "0013_lookups"
down_revision = "0012_counted_money"


def upgrade() -> None:
    op.create_table(
        "ip_boundaries",
        sa.Column("start", sa.LargeBinary(), nullable=False),
        sa.Column("country", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("start", name=op.f("pk_ip_boundaries")),
    )
    op.create_table(
        "rates",
        sa.Column("currency", sa.Text(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("rate", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("currency", "day", name=op.f("pk_rates")),
    )
    op.execute("UPDATE bins SET country = 'GB' WHERE country = 'UK'")
