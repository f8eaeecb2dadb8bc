"""Contact details, links, contract accounts and the outbox's further keys."""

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
    op.add_column("chain_actions", sa.Column("signer", sa.Text(), server_default="oracle", nullable=False))
    op.add_column("people", sa.Column("district", sa.Text(), nullable=True))
    op.add_column("people", sa.Column("phone", sa.Text(), nullable=True))
    op.add_column("people", sa.Column("email", sa.Text(), nullable=True))
    op.add_column("people", sa.Column("language", sa.Text(), nullable=True))
    op.add_column("sign_ins", sa.Column("key", sa.Text(), nullable=True))
    op.add_column("sign_ins", sa.Column("by_link", sa.Boolean(), server_default=sa.false(), nullable=False))
