"""Move-outs, corrections, absences, reading periods and notes."""

from collections.abc import Callable

import sqlalchemy as sa
from alembic import op

from muhur.base.typed import search_form

revision = "0003_water_month"
down_revision = "0002_accounts"


def upgrade() -> None:
    op.create_table(
        "reading_periods",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("district", sa.Text(), nullable=True),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("remind_on", sa.Date(), nullable=False),
        sa.Column("remind_again_on", sa.Date(), nullable=False),
        sa.Column("reminders_sent", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("repeat_months", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("days_of_month", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("is_followed", sa.Boolean(), nullable=False),
        sa.Column("close_on", sa.Date(), nullable=False),
        sa.Column("closed_at", sa.DateTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_reading_periods")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "absences",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_absences_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_absences")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_absences_person_id"), "absences", ["person_id"], unique=False)
    op.create_table(
        "closed_homes",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("period_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("since", sa.DateTime(), nullable=False),
        sa.Column("until", sa.DateTime(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["period_id"], ["reading_periods.id"], name=op.f("fk_closed_homes_period_id")),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_closed_homes_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_closed_homes")),
        sa.UniqueConstraint("period_id", "person_id", name=op.f("uq_closed_homes_period_id_person_id")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_closed_homes_person_id"), "closed_homes", ["person_id"], unique=False)
    op.create_table(
        "person_notes",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("author_name", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_person_notes_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_person_notes")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_person_notes_person_id"), "person_notes", ["person_id"], unique=False)
    op.create_table(
        "closed_lines",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("period_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("meter_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("subscriber", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("m3", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("usage", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("is_opening", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["meter_id"], ["meters.id"], name=op.f("fk_closed_lines_meter_id")),
        sa.ForeignKeyConstraint(["period_id"], ["reading_periods.id"], name=op.f("fk_closed_lines_period_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_closed_lines")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_closed_lines_meter_id"), "closed_lines", ["meter_id"], unique=False)
    op.create_index(op.f("ix_closed_lines_period_id"), "closed_lines", ["period_id"], unique=False)
    op.create_table(
        "citizen_requests",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("person_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("index_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("m3", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("serial", sa.Text(), nullable=True),
        sa.Column("day", sa.Date(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("answered_at", sa.DateTime(), nullable=True),
        sa.Column("refusal", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["index_id"], ["meter_indexes.id"], name=op.f("fk_citizen_requests_index_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_citizen_requests_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_citizen_requests")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_citizen_requests_answered_at"), "citizen_requests", ["answered_at"], unique=False)
    op.create_index(op.f("ix_citizen_requests_index_id"), "citizen_requests", ["index_id"], unique=False)
    op.create_index(op.f("ix_citizen_requests_person_id"), "citizen_requests", ["person_id"], unique=False)
    op.add_column("meter_indexes", sa.Column("is_void", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column(
        "meter_indexes", sa.Column("first_m3", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True)
    )
    op.add_column("meter_indexes", sa.Column("first_at", sa.DateTime(), nullable=True))
    op.add_column("meter_indexes", sa.Column("given_usage", sa.Text(), nullable=True))
    op.add_column("meter_indexes", sa.Column("is_break", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.create_index(op.f("ix_meter_indexes_read_at"), "meter_indexes", ["read_at"], unique=False)
    op.add_column("meters", sa.Column("serial_key", sa.Text(), server_default="", nullable=False))
    op.add_column("meters", sa.Column("ended_as", sa.Text(), nullable=True))
    op.add_column("meters", sa.Column("is_electronic", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("meters", sa.Column("row_key", sa.Text(), nullable=True))
    op.create_index(op.f("ix_meters_row_key"), "meters", ["row_key"], unique=False)
    op.create_index(op.f("ix_meters_ended_as"), "meters", ["ended_as"], unique=False)
    op.create_index(op.f("ix_meters_serial_key"), "meters", ["serial_key"], unique=False)
    op.add_column("people", sa.Column("customer", sa.Text(), nullable=True))
    op.add_column("people", sa.Column("search_text", sa.Text(), nullable=True))
    op.create_index(
        op.f("ix_people_customer"),
        "people",
        ["customer"],
        unique=False,
        sqlite_where=sa.text("customer IS NOT NULL"),
        postgresql_where=sa.text("customer IS NOT NULL"),
    )
    op.add_column("policies", sa.Column("judge", sa.Text(), nullable=True))
    op.add_column("readings", sa.Column("read_at", sa.DateTime(), nullable=True))
    op.add_column(
        "readings", sa.Column("asked_m3", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True)
    )
    op.add_column("readings", sa.Column("asked_m3_by", sa.Text(), nullable=True))
    op.create_index(op.f("ix_readings_index_id"), "readings", ["index_id"], unique=False)
    op.create_index(op.f("ix_readings_read_at"), "readings", ["read_at"], unique=False)
    op.execute("UPDATE readings SET read_at = created_at")
    _derive("meters", ["serial"], "serial_key", lambda serial: "".join(filter(str.isalnum, serial)))
    _derive("people", ["name", "reference", "address", "phone"], "search_text", search_form)


def _derive(name: str, sources: list[str], target: str, form: Callable[[str], str]) -> None:
    table, connection = sa.table(name, *map(sa.column, ["id", target, *sources])), op.get_bind()
    rows = connection.execute(sa.select(table.c.id, *(table.c[source] for source in sources))).all()
    if rows:
        fill = table.update().where(table.c.id == sa.bindparam("row")).values({target: sa.bindparam("derived")})
        connection.execute(
            fill, [{"row": row, "derived": form(" ".join(filter(None, values)))} for row, *values in rows]
        )
