"""Add the ranking, the plan's runs, doubts about findings, and the effects of appeals."""

import sqlalchemy as sa
from alembic import op

revision = "0004_inspections"
down_revision = "0003_water_month"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
KEEP_IDS = {"sqlite_autoincrement": True}
"""SQLite adds a foreign key by making the table anew."""


def upgrade() -> None:
    op.create_table(
        "inspection_plan_runs",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("did", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_inspection_plan_runs")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_inspection_plan_runs_stage"), "inspection_plan_runs", ["stage"], unique=False)
    op.create_table(
        "home_ranks",
        sa.Column("person_id", INTEGER, nullable=False),
        sa.Column("place", INTEGER, nullable=False),
        sa.Column("priority", INTEGER, nullable=False),
        sa.Column("reasons", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_home_ranks_person_id")),
        sa.PrimaryKeyConstraint("person_id", name=op.f("pk_home_ranks")),
    )
    op.create_index(op.f("ix_home_ranks_place"), "home_ranks", ["place"], unique=False)
    op.create_table(
        "inspection_first_routines",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", INTEGER, nullable=False),
        sa.Column("days_early", INTEGER, nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_inspection_first_routines_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_inspection_first_routines")),
        sa.UniqueConstraint("person_id", name=op.f("uq_inspection_first_routines_person_id")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "inspection_photo_keys",
        sa.Column("key", INTEGER, nullable=False),
        sa.Column("finding_id", INTEGER, nullable=False),
        sa.ForeignKeyConstraint(
            ["finding_id"], ["inspection_findings.id"], name=op.f("fk_inspection_photo_keys_finding_id")
        ),
        sa.PrimaryKeyConstraint("key", "finding_id", name=op.f("pk_inspection_photo_keys")),
    )
    op.add_column("inspection_findings", sa.Column("doubts", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("inspection_findings", sa.Column("explanations", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("inspection_findings", sa.Column("sent_key", sa.Text(), nullable=True))
    op.create_index(
        op.f("ix_inspection_findings_photo"),
        "inspection_findings",
        ["photo"],
        unique=False,
        sqlite_where=sa.text("photo IS NOT NULL"),
        postgresql_where=sa.text("photo IS NOT NULL"),
    )
    op.create_index(
        op.f("ix_inspection_findings_sent_key"),
        "inspection_findings",
        ["sent_key"],
        unique=True,
        sqlite_where=sa.text("sent_key IS NOT NULL"),
        postgresql_where=sa.text("sent_key IS NOT NULL"),
    )
    op.add_column("inspection_missed_visits", sa.Column("visit_on", sa.Date(), nullable=True))
    op.add_column("inspection_missed_visits", sa.Column("sent_key", sa.Text(), nullable=True))
    op.create_index(
        op.f("ix_inspection_missed_visits_sent_key"),
        "inspection_missed_visits",
        ["sent_key"],
        unique=True,
        sqlite_where=sa.text("sent_key IS NOT NULL"),
        postgresql_where=sa.text("sent_key IS NOT NULL"),
    )
    op.add_column(
        "inspection_plan_requests",
        sa.Column("run_id", INTEGER, nullable=True),
    )
    op.create_index(op.f("ix_inspection_plan_requests_run_id"), "inspection_plan_requests", ["run_id"], unique=False)
    with op.batch_alter_table("inspection_plan_requests", table_kwargs=KEEP_IDS) as table:
        table.create_foreign_key(op.f("fk_inspection_plan_requests_run_id"), "inspection_plan_runs", ["run_id"], ["id"])
    op.add_column(
        "inspection_verdicts", sa.Column("is_overturned", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column(
        "inspection_verdicts",
        sa.Column("overturn_log_id", INTEGER, nullable=True),
    )
    op.create_index(
        op.f("ix_inspection_verdicts_overturn_log_id"), "inspection_verdicts", ["overturn_log_id"], unique=False
    )
    with op.batch_alter_table("inspection_verdicts", table_kwargs=KEEP_IDS) as table:
        table.create_foreign_key(
            op.f("fk_inspection_verdicts_overturn_log_id"),
            "chain_logs",
            ["overturn_log_id"],
            ["id"],
            ondelete="SET NULL",
        )
    op.add_column("inspections", sa.Column("forewarned_at", sa.DateTime(), nullable=True))
    op.add_column("inspections", sa.Column("is_unannounced", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("inspections", sa.Column("is_pinned", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column(
        "inspections",
        sa.Column("priority", INTEGER, server_default="0", nullable=False),
    )
    op.add_column("inspections", sa.Column("warned_on", sa.Date(), nullable=True))
    op.add_column("inspections", sa.Column("called_off_at", sa.DateTime(), nullable=True))
    op.execute("UPDATE inspections SET forewarned_at = created_at WHERE state = 'open' AND announced_on IS NOT NULL")
    # A won appeal removed the verdict's index. Checking these again marks the inspection and its cases as overturned.
    op.execute(
        "UPDATE inspection_verdicts SET needs_check = true "
        "WHERE index_id IS NULL AND inspection_id IN (SELECT id FROM inspections WHERE state = 'fraud')"
    )
