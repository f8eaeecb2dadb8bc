"""Adds the books of lira."""

import sqlalchemy as sa
from alembic import op

revision = "0002_lira"
down_revision = "0002_invitations"


def upgrade() -> None:
    op.create_table(
        "lira_payees",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("iban", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_lira_payees_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_lira_payees")),
        sa.UniqueConstraint("person_id", name=op.f("uq_lira_payees_person_id")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "lira_payments",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("kurus", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("purpose", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("paid_on", sa.Date(), nullable=False),
        sa.Column("reference", sa.Text(), nullable=True),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=True),
        sa.Column("as_given", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=True),
        sa.Column("retry_at", sa.DateTime(), nullable=True),
        sa.Column("version", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("public_id", sa.Text(), nullable=False),
        sa.Column("sent_as", sa.Text(), nullable=True),
        sa.Column("units", sa.Text(), nullable=True),
        sa.Column("action_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("log_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.ForeignKeyConstraint(["action_id"], ["chain_actions.id"], name=op.f("fk_lira_payments_action_id")),
        sa.ForeignKeyConstraint(
            ["log_id"], ["chain_logs.id"], name=op.f("fk_lira_payments_log_id"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_lira_payments_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_lira_payments")),
        sa.UniqueConstraint("key", name=op.f("uq_lira_payments_key")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_lira_payments_log_id"), "lira_payments", ["log_id"], unique=False)
    op.create_index(op.f("ix_lira_payments_paid_on"), "lira_payments", ["paid_on"], unique=False)
    op.create_index(op.f("ix_lira_payments_person_id"), "lira_payments", ["person_id"], unique=False)
    op.create_index(op.f("ix_lira_payments_sent_as"), "lira_payments", ["sent_as"], unique=False)
    op.create_index(op.f("ix_lira_payments_state_log_id"), "lira_payments", ["state", "log_id"], unique=False)
    op.create_table(
        "lira_payouts",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("kurus", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("payment_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("holder", sa.Text(), nullable=True),
        sa.Column("units", sa.Text(), nullable=True),
        sa.Column("log_key", sa.Text(), nullable=True),
        sa.Column("log_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("iban", sa.Text(), nullable=True),
        sa.Column("batch", sa.Text(), nullable=True),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("reference", sa.Text(), nullable=True),
        sa.Column("paid_on", sa.Date(), nullable=True),
        sa.Column("paid_by", sa.Text(), nullable=True),
        sa.Column("public_id", sa.Text(), nullable=False),
        sa.Column("action_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("redeemed_log_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.ForeignKeyConstraint(["action_id"], ["chain_actions.id"], name=op.f("fk_lira_payouts_action_id")),
        sa.ForeignKeyConstraint(
            ["log_id"], ["chain_logs.id"], name=op.f("fk_lira_payouts_log_id"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(["payment_id"], ["lira_payments.id"], name=op.f("fk_lira_payouts_payment_id")),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_lira_payouts_person_id")),
        sa.ForeignKeyConstraint(
            ["redeemed_log_id"], ["chain_logs.id"], name=op.f("fk_lira_payouts_redeemed_log_id"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_lira_payouts")),
        sa.UniqueConstraint("public_id", name=op.f("uq_lira_payouts_public_id")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_lira_payouts_batch"), "lira_payouts", ["batch"], unique=False)
    op.create_index(op.f("ix_lira_payouts_holder"), "lira_payouts", ["holder"], unique=False)
    op.create_index(op.f("ix_lira_payouts_log_id"), "lira_payouts", ["log_id"], unique=False)
    op.create_index(op.f("ix_lira_payouts_payment_id"), "lira_payouts", ["payment_id"], unique=False)
    op.create_index(op.f("ix_lira_payouts_person_id"), "lira_payouts", ["person_id"], unique=False)
    op.create_index(op.f("ix_lira_payouts_redeemed_log_id"), "lira_payouts", ["redeemed_log_id"], unique=False)
    op.create_index(
        op.f("ix_lira_payouts_state_redeemed_log_id"), "lira_payouts", ["state", "redeemed_log_id"], unique=False
    )
