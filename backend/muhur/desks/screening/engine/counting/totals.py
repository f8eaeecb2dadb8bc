"""Running totals: one part of a counter of one busy subject, for every moment from some moment on.

An event counts from its time until a window later, so it adds a step up and a step down. For a distinct count, it adds
only the part of that time in which no other event of the same value counts. A late event is then no special case.

A total is a copy of what the events say, and can be deleted at any time. Whoever adds or removes an event changes its
totals in the same transaction. On PostgreSQL that writer holds its subject's lock, or else shares `unlocked(by)`, which
whoever makes a new total must get alone.
"""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection, bindparam, delete, select, update

from muhur.base.database.prepared import Prepared, Upsert
from muhur.desks.screening.engine.counting import queries
from muhur.desks.screening.engine.counting.measures import Seen, microseconds, named
from muhur.desks.screening.engine.counting.step_tree import Node, Step, StepTree
from muhur.desks.screening.engine.models import RunningTotal, RunningTotalNode
from muhur_oracle.rules.counter_parts import Part
from muhur_oracle.rules.counters import SUBJECTS

_OF_SUBJECT = Prepared(
    select(
        RunningTotal.id,
        RunningTotal.desk,
        RunningTotal.counter,
        RunningTotal.valid_from,
        RunningTotal.root,
        RunningTotal.making_up_to,
    )
    .where(RunningTotal.subject == bindparam("subject"))
    .order_by(RunningTotal.id)
    .with_for_update()
)
_PUT_ROOT = Prepared(update(RunningTotal).where(RunningTotal.id == bindparam("total")))
_NODE = Prepared(select(RunningTotalNode.body).filter_by(total_id=bindparam("total"), number=bindparam("number")))
_PUT_NODE = Upsert(RunningTotalNode)


@dataclass(eq=False)
class Total:
    id: int
    part: Part
    subject: Any
    valid_from: datetime
    tree: StepTree
    is_made: bool = True
    """Until it is made, it answers nothing and nobody changes it."""

    def at(self, moment: datetime) -> Decimal | int:
        found = self.tree.at(microseconds(moment))
        return found if self.part.fold == "sum" else int(found)

    def steps(self, events: Iterable[queries.Row], others: dict[Any, list[datetime]]) -> list[list[Step]]:
        """The steps that each event adds, if they come in this order.

        For a distinct count, `others` has each value's times that are in the total already, sorted. It gains these.
        """
        window, is_distinct, found = self.part.window, self.part.fold == "distinct", list[list[Step]]()
        for at, taken in events:
            start, end = max(at, self.valid_from), at + window
            if is_distinct:
                times = others.setdefault(taken, [])
                place = bisect_right(times, at)
                start = max(start, times[place - 1] + window) if place else start
                end = min(end, times[place]) if place < len(times) else end
                insort(times, at)
            amount = Decimal(1 if is_distinct else taken)
            found.append([(microseconds(start), amount), (microseconds(end), amount.copy_negate())] * (start < end))
        return found


def unlocked(by: str) -> str:
    return f"unlocked:{by}"


def of_subjects(connection: Connection, events: Iterable[Seen]) -> list[Total]:
    """The totals of these events' subjects, locked. Their trees have only the root."""
    subjects = sorted({pair for event in events for pair in event.subjects.items() if pair[0] in SUBJECTS})
    found = _OF_SUBJECT.run_each(connection, [{"subject": f"{by}:{subject}"} for by, subject in subjects])
    return [
        Total(total_id, named(desk, counter), subject, valid_from, StepTree(root), making_up_to is None)
        for (_, subject), rows in zip(subjects, found, strict=True)
        for total_id, desk, counter, valid_from, root, making_up_to in rows
    ]


def load(connection: Connection, times: dict[Total, list[int]]) -> None:
    """Load what each total's tree needs in order to be read or changed at these times."""
    wanted = [
        (total, number)
        for total, each in times.items()
        for number in {number for time in each for number in total.tree.path(time)} - total.tree.nodes.keys()
    ]
    found = _NODE.run_each(connection, [{"total": total.id, "number": number} for total, number in wanted])
    for (total, number), rows in zip(wanted, found, strict=True):
        total.tree.nodes.update((number, body) for (body,) in rows)


def store(connection: Connection, totals: Iterable[Total]) -> None:
    changed = [total for total in totals if total.tree.changed]
    _PUT_ROOT.run_many(connection, [{"total": total.id, "root": total.tree.root} for total in changed])
    store_nodes(connection, [(total.id, *node) for total in changed for node in total.tree.changed.items()])


def store_nodes(connection: Connection, nodes: Iterable[tuple[int, int, Node]]) -> None:
    _PUT_NODE.run_many(
        connection, [{"total_id": total, "number": number, "body": body} for total, number, body in nodes]
    )


def drop(connection: Connection, totals: Collection[Total]) -> None:
    for total in totals:
        connection.execute(delete(RunningTotal).where(RunningTotal.id == total.id))


def follow(connection: Connection, totals: Sequence[Total], events: dict[int, Seen], *, are_added: bool) -> None:
    """Change the totals for stored events, by their ids, that were just added or are about to be removed."""
    of_subject = defaultdict[tuple[str, Any], list[Seen]](list)
    for event in events.values() if totals else ():
        for pair in event.subjects.items():
            of_subject[pair].append(event)
    steps = dict[Total, list[Step]]()
    for total in (total for total in totals if total.is_made):
        own = of_subject[total.part.by, total.subject]
        rows = [(event.at, taken) for event in own if (taken := total.part.taken_from(event)) is not None]
        others = queries.times_of_values(connection, total.part, total.subject, rows, without=events)
        steps[total] = [step for each in total.steps(rows, others) for step in each]
    load(connection, {total: [time for time, _ in each] for total, each in steps.items()})
    for total, each in steps.items():
        for time, amount in each:
            total.tree.add(time, amount if are_added else amount.copy_negate())
    store(connection, steps)
