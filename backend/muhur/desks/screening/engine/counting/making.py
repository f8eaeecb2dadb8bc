"""Making a running total: at once from a short history, and by a job from a long one."""

from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import try_advisory_lock
from muhur.base.platform import Platform
from muhur.desks.screening.engine.counting import columns, queries, totals
from muhur.desks.screening.engine.counting.measures import name_of, named
from muhur.desks.screening.engine.counting.step_tree import StepTree
from muhur.desks.screening.engine.counting.totals import Total
from muhur.desks.screening.engine.models import RunningTotal, StoredEvent
from muhur_oracle.rules.counter_parts import Part

AT_ONCE = 2000
"""The most events from which a total is made while a decision waits."""
NODES_PER_WRITE = 400
_FOR_EVER = datetime.max.replace(tzinfo=UTC)
_ADD = Prepared(insert(RunningTotal).returning(RunningTotal.id))


def begin(session: Session, counted: Part, subject: Any, earliest: datetime) -> Total | None:
    """A new total, for a caller that holds the subject's lock. None while another may be adding events without it.

    It answers from a window before `earliest` on, for events that come late.
    """
    if not try_advisory_lock(session, totals.unlocked(counted.by)):
        return None
    connection, total = session.connection(), Total(0, counted, subject, earliest - counted.window, StepTree.of([]))
    [rows] = queries.rows(connection, {counted: [_span(total)]}, AT_ONCE + 1)[counted]
    total.is_made = len(rows) <= AT_ONCE
    if total.is_made:
        _fill(total, rows)
    [(total.id,)] = _ADD.run(
        connection,
        created_at=clock.now(),
        subject=f"{counted.by}:{subject}",
        desk=counted.sources[0].desk.value,
        counter=name_of(counted),
        valid_from=total.valid_from,
        root=total.tree.root,
        making_up_to=None if total.is_made else queries.newest_id(connection),
    )
    return total


def due(_platform: Platform, session: Session) -> Iterable[int]:
    return session.scalars(select(RunningTotal.id).where(RunningTotal.making_up_to.is_not(None)).limit(1))


def make(platform: Platform, total_id: int) -> None:
    """The events up to `making_up_to` are counted with no lock. The last write adds those that have come since."""
    with platform.db.read() as session:
        row = session.get(RunningTotal, total_id)
        if row is None or (newest := row.making_up_to) is None:
            return
        by, _, name = row.subject.partition(":")
        subject = int(name) if by == "user" else name
        total = Total(total_id, named(row.desk, row.counter), subject, row.valid_from, StepTree.of([]))
        rows = queries.rows_up_to(session.connection(), total.part, _span(total), newest)
    _fill(total, rows)
    nodes, total.tree.changed = iter(total.tree.changed.items()), {}
    while True:
        with platform.db.write(quiet=True) as session:
            row, connection = session.get(RunningTotal, total_id, with_for_update=True), session.connection()
            if row is None or row.making_up_to is None:
                return
            if some := list(islice(nodes, NODES_PER_WRITE)):
                totals.store_nodes(connection, [(total_id, *node) for node in some])
                continue
            since = queries.seen(connection, StoredEvent.id > newest, columns.unindexed(by) == subject)
            totals.follow(connection, [total], since, are_added=True)
            row.root, row.making_up_to = total.tree.root, None
            return


def _span(total: Total) -> queries.Span:
    return total.subject, total.valid_from - total.part.window, _FOR_EVER


def _fill(total: Total, rows: list[queries.Row]) -> None:
    total.tree = StepTree.of(step for steps in total.steps(rows, {}) for step in steps)
