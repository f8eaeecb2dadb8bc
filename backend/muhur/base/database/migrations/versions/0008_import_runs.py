"""Add the imports that outlast a request or a transaction."""

import sqlalchemy as sa
from alembic import op

revision = "0008_import_runs"
down_revision = "0007_webhook_standing"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "import_runs",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("asked_by", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("file_hash", sa.Text(), nullable=False),
        sa.Column("held_tables", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("options", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("percent", INTEGER, nullable=False),
        sa.Column("rows_to_save", INTEGER, nullable=False),
        sa.Column("rows_saved", INTEGER, nullable=False),
        sa.Column("rows_added", INTEGER, nullable=False),
        sa.Column("overtaken_lines", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("report", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("fault", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("finished_at", sa.DateTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_import_runs")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_import_runs_finished_at"), "import_runs", ["finished_at"], unique=False)
    op.create_table(
        "import_parts",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("run_id", INTEGER, nullable=False),
        sa.Column("first_row", INTEGER, nullable=True),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["import_runs.id"], name=op.f("fk_import_parts_run_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_import_parts")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_import_parts_run_id"), "import_parts", ["run_id"], unique=False)
