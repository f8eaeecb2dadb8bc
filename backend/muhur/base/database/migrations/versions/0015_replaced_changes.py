"""The change that took an edited one's place, and what the preview of an import showed."""

import sqlalchemy as sa
from alembic import op

revision = "0015_replaced_changes"
down_revision = "0014_list_notes"


def upgrade() -> None:
    op.add_column("changes", sa.Column("replaced_by", sa.BigInteger().with_variant(sa.Integer(), "sqlite")))
    op.add_column("import_runs", sa.Column("previewed", sa.Text()))
