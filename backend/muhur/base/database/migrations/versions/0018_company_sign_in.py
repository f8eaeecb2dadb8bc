"""Staff's links to a company's provider, their recovery codes and their names as typed."""

import sqlalchemy as sa
from alembic import op

revision = "0018_company_sign_in"
down_revision = "0017_finding"


def upgrade() -> None:
    op.create_table(
        "oidc_requests",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("purpose", sa.Text(), nullable=False),
        sa.Column("destination", sa.Text(), nullable=False),
        sa.Column("sign_in_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite")),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_oidc_requests")),
        sa.UniqueConstraint("name", name=op.f("uq_oidc_requests_name")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_oidc_requests_expires_at"), "oidc_requests", ["expires_at"], unique=False)
    op.add_column("api_keys", sa.Column("issued_by", sa.Text()))
    op.add_column("sign_ins", sa.Column("issuer", sa.Text()))
    op.add_column("sign_ins", sa.Column("confirmed_at", sa.DateTime()))
    op.add_column("sign_ins", sa.Column("seeds", sa.JSON(none_as_null=True)))
    op.add_column("staff", sa.Column("typed_name", sa.Text()))
    op.add_column("staff", sa.Column("recovery_hashes", sa.JSON(none_as_null=True)))
    op.add_column("staff", sa.Column("issuer", sa.Text()))
    op.add_column("staff", sa.Column("subject", sa.Text()))
    op.add_column("staff", sa.Column("withdrawn_at", sa.DateTime()))
    op.add_column("staff", sa.Column("is_unvouched", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.create_index(
        op.f("ix_staff_subject_issuer"),
        "staff",
        ["subject", "issuer"],
        unique=True,
        sqlite_where=sa.text("subject IS NOT NULL"),
        postgresql_where=sa.text("subject IS NOT NULL"),
    )
    _fill_issuers()


def _fill_issuers() -> None:
    keys, connection = sa.table("api_keys", sa.column("id"), sa.column("issued_by")), op.get_bind()
    if connection.scalar(sa.select(keys.c.id).limit(1)) is None:
        return
    entries = sa.table("ledger_entries", sa.column("envelope", sa.JSON()), sa.column("facts", sa.JSON()))
    issued = sa.select(entries).where(entries.c.envelope["kind"].as_string() == "key.issued")
    for envelope, facts in connection.execute(issued.where(entries.c.facts.is_not(None))).all():
        key_id = int(envelope["subject"].removeprefix("key:"))
        connection.execute(keys.update().where(keys.c.id == key_id).values(issued_by=facts["value"]["by"]))
