"""What the queue of cases goes by, and the files that are attached to a case."""

from collections import Counter, defaultdict
from datetime import timedelta
from decimal import Decimal
from hashlib import sha256
from typing import Any

import sqlalchemy as sa
from alembic import op
from babel.core import get_global

revision = "0016_casework"
down_revision = "0015_replaced_changes"

_NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_HOURS = {"CRITICAL": 4, "HIGH": 24, "MEDIUM": 72, "LOW": 168}
_MOST_KURUS = 10**13

_cases = sa.table(
    "cases",
    *map(sa.column, ["id", "priority", "stake"]),
    *(sa.column(name, sa.DateTime()) for name in ("created_at", "due_at")),
)
_steps = sa.table(
    "case_steps", *map(sa.column, ["id", "case_id", "action", "note", "decision_id", "entry_id", "reference"])
)


def upgrade() -> None:
    op.create_table(
        "case_attachments",
        sa.Column("id", _NUMBER, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("case_id", _NUMBER, nullable=False),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("size", _NUMBER, nullable=False),
        sa.Column("by", sa.Text(), nullable=False),
        sa.Column("is_removed", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["case_id"], ["cases.id"], name=op.f("fk_case_attachments_case_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_case_attachments")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_case_attachments_case_id"), "case_attachments", ["case_id"])
    op.create_table(
        "case_rules",
        sa.Column("case_id", _NUMBER, nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("decision_id", _NUMBER, nullable=False),
        sa.ForeignKeyConstraint(["case_id"], ["cases.id"], name=op.f("fk_case_rules_case_id")),
        sa.ForeignKeyConstraint(["decision_id"], ["decisions.id"], name=op.f("fk_case_rules_decision_id")),
        sa.PrimaryKeyConstraint("case_id", "rule", name=op.f("pk_case_rules")),
    )
    op.create_index(op.f("ix_case_rules_rule"), "case_rules", ["rule"])
    op.add_column("case_steps", sa.Column("entry_id", _NUMBER, nullable=True))
    op.create_index(
        op.f("ix_case_steps_decision_id"),
        "case_steps",
        ["decision_id"],
        sqlite_where=sa.text("decision_id IS NOT NULL"),
        postgresql_where=sa.text("decision_id IS NOT NULL"),
    )
    op.add_column("cases", sa.Column("stake", _NUMBER, server_default="0", nullable=False))
    op.add_column("cases", sa.Column("due_at", sa.DateTime(), nullable=True))
    op.add_column("cases", sa.Column("reopened_at", sa.DateTime(), nullable=True))
    op.add_column("cases", sa.Column("snoozed_until", sa.DateTime(), nullable=True))
    op.add_column("cases", sa.Column("closed_at", sa.DateTime(), nullable=True))
    op.add_column("cases", sa.Column("reason", sa.Text(), nullable=True))
    op.create_index(
        op.f("ix_cases_closed_at"),
        "cases",
        ["closed_at"],
        sqlite_where=sa.text("closed_at IS NOT NULL"),
        postgresql_where=sa.text("closed_at IS NOT NULL"),
    )
    _fill_times()
    _fill_stakes_and_rules()
    _fill_entries()


def _fill_times() -> None:
    op.execute(
        "UPDATE cases SET closed_at = (SELECT max(created_at) FROM case_steps WHERE case_id = cases.id "
        "AND action = 'closed' AND reference IS NULL) WHERE status = 'CLOSED'"
    )
    opened = op.get_bind().execute(sa.select(_cases.c.id, _cases.c.priority, _cases.c.created_at))
    _set(_cases, "due_at", {case: at + timedelta(hours=_HOURS[priority]) for case, priority, at in opened})


def _fill_stakes_and_rules() -> None:
    names = ["decision_id", "type", "value", "currency", "rate"]
    events = sa.table("events", *map(sa.column, names), sa.column("sent", sa.JSON()), sa.column("answer", sa.JSON()))
    joined = sa.select(_steps.c.case_id, events).join(events, events.c.decision_id == _steps.c.decision_id)
    stakes, rules = Counter[int](), dict[tuple[int, str], int]()
    currencies = {*get_global("all_currencies"), "TL", "₺"}
    for row in op.get_bind().execute(joined.order_by(_steps.c.id)):
        rules |= {(row.case_id, rule): row.decision_id for rule in (row.answer or {}).get("triggered_rules", [])}
        unit = row.sent.get("unit")
        is_money = "currency" in row.sent or (row.type == "PAYMENT" if unit is None else unit.upper() in currencies)
        if is_money and row.value is not None and (row.currency is None or row.rate is not None):
            kurus = 100 * Decimal(row.value) * Decimal(row.rate if row.currency else 1)
            stakes[row.case_id] += round(min(max(kurus, Decimal(0)), Decimal(_MOST_KURUS)))
    _set(_cases, "stake", {case: min(kurus, _MOST_KURUS) for case, kurus in stakes.items()})
    fired = [{"case_id": case, "rule": rule, "decision_id": last} for (case, rule), last in rules.items()]
    op.bulk_insert(sa.table("case_rules", *map(sa.column, ["case_id", "rule", "decision_id"])), fired)


def _fill_entries() -> None:
    """Staff's steps were sealed in the order in which they were taken, with their case and their note's hash."""
    entries = sa.table(
        "ledger_entries", sa.column("id"), *(sa.column(name, sa.JSON()) for name in ("envelope", "facts"))
    )
    waiting, found, connection = defaultdict[tuple[Any, ...], list[int]](list), dict[int, int](), op.get_bind()
    own = sa.select(_steps).where(_steps.c.decision_id.is_(None), _steps.c.reference.is_(None))
    for step in connection.execute(own.order_by(_steps.c.id)):
        waiting[step.case_id, step.action, step.note and sha256(step.note.encode()).hexdigest()].append(step.id)
    if not waiting:
        return
    sealed = sa.select(entries).where(
        entries.c.envelope["kind"].as_string() == "case.step", entries.c.facts.is_not(None)
    )
    for entry in connection.execute(sealed.order_by(entries.c.id)):
        facts = entry.facts["value"]
        if steps := waiting[facts["case"], entry.envelope["outcome"]["step"], facts["note"]]:
            found[steps.pop(0)] = entry.id
    _set(_steps, "entry_id", found)


def _set(table: sa.TableClause, column: str, by_id: dict[int, Any]) -> None:
    if by_id:
        change = table.update().where(table.c.id == sa.bindparam("row")).values({column: sa.bindparam("new")})
        op.get_bind().execute(change, [{"row": row, "new": new} for row, new in by_id.items()])
