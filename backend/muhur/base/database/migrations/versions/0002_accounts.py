"""Accounts, links, outgoing messages, invitations and the books of lira."""

import sqlalchemy as sa
from alembic import op

revision = "0002_accounts"
down_revision = "0001_schema"


def upgrade() -> None:
    op.create_table(
        "contract_accounts",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("salt", sa.Text(), nullable=True),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_contract_accounts_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_contract_accounts")),
        sa.UniqueConstraint("address", name=op.f("uq_contract_accounts_address")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_contract_accounts_person_id"), "contract_accounts", ["person_id"], unique=False)
    op.create_table(
        "invitations",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("by", sa.Text(), nullable=False),
        sa.Column("batch", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_invitations_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_invitations")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_invitations_batch"), "invitations", ["batch"], unique=False)
    op.create_index(op.f("ix_invitations_person_id"), "invitations", ["person_id"], unique=False)
    op.create_table(
        "links",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("secret_hash", sa.Text(), nullable=False),
        sa.Column("destination", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.Column("used_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_links_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_links")),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_links_secret_hash")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_links_expires_at"), "links", ["expires_at"], unique=False)
    op.create_index(op.f("ix_links_person_id"), "links", ["person_id"], unique=False)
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
    op.create_table(
        "account_keys",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("account_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("credential_id", sa.Text(), nullable=True),
        sa.Column("is_offered", sa.Boolean(), nullable=False),
        sa.Column("action_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.ForeignKeyConstraint(["account_id"], ["contract_accounts.id"], name=op.f("fk_account_keys_account_id")),
        sa.ForeignKeyConstraint(["action_id"], ["chain_actions.id"], name=op.f("fk_account_keys_action_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_account_keys")),
        sa.UniqueConstraint("account_id", "key", name=op.f("uq_account_keys_account_id_key")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_account_keys_credential_id"), "account_keys", ["credential_id"], unique=False)
    op.create_index(op.f("ix_account_keys_key"), "account_keys", ["key"], unique=False)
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
        "relays",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("account_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("action_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("call", sa.Text(), nullable=False),
        sa.Column("is_followed", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["account_id"], ["contract_accounts.id"], name=op.f("fk_relays_account_id")),
        sa.ForeignKeyConstraint(["action_id"], ["chain_actions.id"], name=op.f("fk_relays_action_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_relays")),
        sa.UniqueConstraint("action_id", name=op.f("uq_relays_action_id")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_relays_account_id_created_at"), "relays", ["account_id", "created_at"], unique=False)
    op.create_index(op.f("ix_relays_is_followed"), "relays", ["is_followed"], unique=False)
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
    op.create_table(
        "inspection_signed_verdicts",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("inspection_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("finding_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("call", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("signature", sa.Text(), nullable=False),
        sa.Column("answered_by", sa.Text(), nullable=True),
        sa.Column("action_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("objection", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["action_id"], ["chain_actions.id"], name=op.f("fk_inspection_signed_verdicts_action_id")
        ),
        sa.ForeignKeyConstraint(
            ["finding_id"], ["inspection_findings.id"], name=op.f("fk_inspection_signed_verdicts_finding_id")
        ),
        sa.ForeignKeyConstraint(
            ["inspection_id"], ["inspections.id"], name=op.f("fk_inspection_signed_verdicts_inspection_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_inspection_signed_verdicts")),
        sqlite_autoincrement=True,
    )
    op.create_index(
        op.f("ix_inspection_signed_verdicts_inspection_id"),
        "inspection_signed_verdicts",
        ["inspection_id"],
        unique=False,
    )
    op.add_column("chain_actions", sa.Column("signer", sa.Text(), server_default="oracle", nullable=False))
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
    op.add_column("people", sa.Column("district", sa.Text(), nullable=True))
    op.add_column("people", sa.Column("phone", sa.Text(), nullable=True))
    op.add_column("people", sa.Column("email", sa.Text(), nullable=True))
    op.add_column("people", sa.Column("language", sa.Text(), nullable=True))
    op.create_index(
        op.f("ix_people_email"),
        "people",
        ["email"],
        unique=False,
        sqlite_where=sa.text("email IS NOT NULL"),
        postgresql_where=sa.text("email IS NOT NULL"),
    )
    op.create_index(
        op.f("ix_people_phone"),
        "people",
        ["phone"],
        unique=False,
        sqlite_where=sa.text("phone IS NOT NULL"),
        postgresql_where=sa.text("phone IS NOT NULL"),
    )
    op.add_column("sign_ins", sa.Column("key", sa.Text(), nullable=True))
    op.add_column("sign_ins", sa.Column("by_link", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column(
        "webhook_endpoints", sa.Column("takes_messages", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
