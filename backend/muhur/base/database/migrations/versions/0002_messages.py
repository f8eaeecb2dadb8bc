"""Outgoing messages, and what a person has seen."""

import sqlalchemy as sa
from alembic import op

revision = "0002_messages"
down_revision = "0002_accounts"


def upgrade() -> None:
    op.create_table(
        "outgoing_messages",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("recipient", sa.Text(), nullable=True),
        sa.Column("at_once", sa.Boolean(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("attempts", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=False),
        sa.Column("last_error", sa.Text(), nullable=True),
        sa.Column("finished_at", sa.DateTime(), nullable=True),
        sa.Column("recorded_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_outgoing_messages_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_outgoing_messages")),
        sa.UniqueConstraint("message_id", name=op.f("uq_outgoing_messages_message_id")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_outgoing_messages_person_id"), "outgoing_messages", ["person_id"], unique=False)
    op.create_index(
        op.f("ix_outgoing_messages_state_channel_due_at"),
        "outgoing_messages",
        ["state", "channel", "due_at"],
        unique=False,
    )
    op.create_table(
        "outgoing_contents",
        sa.Column("outgoing_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("notification_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.ForeignKeyConstraint(
            ["notification_id"], ["notifications.id"], name=op.f("fk_outgoing_contents_notification_id")
        ),
        sa.ForeignKeyConstraint(
            ["outgoing_id"], ["outgoing_messages.id"], name=op.f("fk_outgoing_contents_outgoing_id")
        ),
        sa.PrimaryKeyConstraint("outgoing_id", "notification_id", name=op.f("pk_outgoing_contents")),
    )
    op.create_index(
        op.f("ix_outgoing_contents_notification_id"), "outgoing_contents", ["notification_id"], unique=False
    )
    op.add_column("notifications", sa.Column("send_after", sa.DateTime(), nullable=True))
    op.add_column("notifications", sa.Column("at_once", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("notifications", sa.Column("seen_at", sa.DateTime(), nullable=True))
    op.create_index(
        op.f("ix_notifications_send_after"),
        "notifications",
        ["send_after"],
        unique=False,
        sqlite_where=sa.text("send_after IS NOT NULL"),
        postgresql_where=sa.text("send_after IS NOT NULL"),
    )
    op.add_column(
        "webhook_endpoints", sa.Column("takes_messages", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
