"""Who has used each card, device, IP address and counted meta value. A job reads the events that are stored already."""

import sqlalchemy as sa
from alembic import op

revision = "0019_value_holders"
down_revision = "0018_company_sign_in"

_INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    fields = op.create_table(
        "held_fields",
        sa.Column("by", sa.Text(), nullable=False),
        sa.Column("unread_up_to", _INTEGER, nullable=False),
        sa.PrimaryKeyConstraint("by", name=op.f("pk_held_fields")),
    )
    op.create_table(
        "value_holders",
        sa.Column("id", _INTEGER, nullable=False),
        sa.Column("person_id", _INTEGER, nullable=False),
        sa.Column("by", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_value_holders_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_value_holders")),
    )
    op.create_index(op.f("ix_value_holders_digest_person_id"), "value_holders", ["digest", "person_id"])
    op.create_index(op.f("ix_value_holders_person_id_by_id"), "value_holders", ["person_id", "by", "id"])
    if newest := op.get_bind().scalar(sa.text("SELECT max(id) FROM events")):
        op.bulk_insert(fields, [{"by": by, "unread_up_to": newest} for by in ("card", "device", "ip")])
