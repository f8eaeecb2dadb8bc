"""What counters need of an event: its currency and rate, whether it was rejected, and whether it is known as honest."""

import sqlalchemy as sa
from alembic import op
from babel.core import get_global

revision = "0012_counted_money"
down_revision = "0011_told_decisions"

_LIRA = ("TRY", "TL", "₺")


def upgrade() -> None:
    op.add_column("events", sa.Column("currency", sa.Text(), nullable=True))
    op.add_column("events", sa.Column("rate", sa.Text(), nullable=True))
    _fill_currencies()
    op.execute(
        "UPDATE events SET ever_fraud = false WHERE ever_fraud IS NULL AND id IN (SELECT event_id FROM outcomes)"
    )
    is_rejected = sa.text("action = 'reject'")
    for by in ("person_id", "card", "device", "ip", "merchant"):
        name, columns = f"ix_events_action_{by}_desk_at", ["action", by, "desk", "at"]
        op.create_index(name, "events", columns, sqlite_where=is_rejected, postgresql_where=is_rejected)
    # They added up different currencies. They are only a copy, and are made again when they are needed.
    op.execute("DELETE FROM running_total_nodes")
    op.execute("DELETE FROM running_totals")


def _fill_currencies() -> None:
    """A payment's `currency`, or an event's `unit` if that is a currency. Lira stay NULL."""
    events, connection = sa.table("events", sa.column("sent", sa.JSON()), sa.column("currency")), op.get_bind()
    for field in ("currency", "unit"):
        sent = events.c.sent[field].as_string()
        written = connection.scalars(sa.select(sent).where(sent.is_not(None)).distinct()).all()
        codes = {text: text.upper() for text in written if text.upper() not in _LIRA}
        codes = {
            text: code for text, code in codes.items() if field == "currency" or code in get_global("all_currencies")
        }
        pairs = list(codes.items())
        for first in range(0, len(pairs), 500):
            some = dict(pairs[first : first + 500])
            connection.execute(events.update().where(sent.in_(some)).values(currency=sa.case(some, value=sent)))
