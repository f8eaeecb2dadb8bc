"""The people within two steps of a person, or of a guest's events. Each step does a bounded amount of work."""

from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass, field
from itertools import islice

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.core.people.models import Person
from muhur.desks.screening.engine.holders import filling
from muhur.desks.screening.engine.holders import service as holders
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.links import sharing
from muhur.desks.screening.links.values import Value

MOST_SHOWN = 60
VALUES_A_STEP = 4000
"""They are divided evenly among the people whom a step starts from, and among the fields."""
PEOPLE_A_STEP = 2000
MOST_EVENTS = 500
"""Of a guest's case."""


@dataclass
class Linked:
    person_id: int
    step: int
    values: list[Value] = field(default_factory=list)
    """What they share with the step before: cards first, then devices, addresses and `meta`."""
    is_fraud: bool = False


@dataclass
class Graph:
    centre: Person | None
    """None for a guest's case."""
    is_fraud: bool = False
    shown: dict[int, Linked] = field(default_factory=dict)
    """By step, and within a step the known frauds first."""
    people: dict[int, Person] = field(default_factory=dict)
    sharers: dict[Value, list[int]] = field(default_factory=dict)
    between: list[Value] = field(default_factory=list)
    """The values of the second step. Some join only people of the first."""
    common: list[Value] = field(default_factory=list)
    """Of the centre's own values."""
    found: int = 0
    frauds: int = 0
    is_cut: bool = False
    """Whether a bound kept some values or people from being followed."""
    is_complete: bool = True
    """False while a job still reads older events."""

    def through(self, linked: Linked) -> list[int]:
        """The shown people of the first step who lead to someone of the second."""
        sharers = (person_id for value in linked.values for person_id in self.sharers[value])
        return [each for each in dict.fromkeys(sharers) if each in self.shown and self.shown[each].step < linked.step]


def of_person(session: Session, person: Person) -> Graph:
    fields = filling.wanted(session)
    values, is_all = sharing.newest_values(session, [person.id], fields, VALUES_A_STEP // len(fields))
    graph = Graph(person, is_fraud=bool(sharing.known_frauds(session, [person.id])), is_cut=not is_all)
    return _followed(session, graph, values, fields)


def of_decisions(session: Session, decision_ids: Select[int | None]) -> Graph | None:
    """From the values of the decisions' events. None if they have no events."""
    query = select(StoredEvent.sent, *(getattr(StoredEvent, by) for by in holders.USUAL))
    query = query.where(StoredEvent.decision_id.in_(decision_ids)).order_by(StoredEvent.decision_id.desc())
    if not (events := session.execute(query.limit(MOST_EVENTS + 1)).mappings().all()):
        return None
    fields = filling.wanted(session)
    pairs = (pair for by in fields for event in events[:MOST_EVENTS] for pair in holders.values_of(event, [by]))
    values = list(dict.fromkeys(map(Value._make, pairs)))
    return _followed(session, Graph(None, is_cut=len(events) > MOST_EVENTS), values, fields)


def _followed(session: Session, graph: Graph, own: list[Value], fields: list[str]) -> Graph:
    centre, shared = {graph.centre.id} if graph.centre else set(), sharing.of(session, own)
    graph.sharers, graph.common, graph.is_complete = dict(shared.people), shared.common, filling.is_complete(session)
    first, reached = _step(session, graph, 1, shared.people, centre)
    second: list[Linked] = []
    if starts := [linked.person_id for linked in first[:MOST_SHOWN]]:
        most = max(1, VALUES_A_STEP // (len(starts) * len(fields)))
        theirs, is_all = sharing.newest_values(session, starts, fields, most)
        seen = set(own)
        further = sharing.of(session, [value for value in theirs if value not in seen]).people
        further = {value: ids for value, ids in further.items() if len(ids) > 1 and centre.isdisjoint(ids)}
        graph.sharers |= further
        graph.between, graph.is_cut = list(further), graph.is_cut or not is_all or len(first) > MOST_SHOWN
        second, _ = _step(session, graph, 2, further, reached)
    graph.found, graph.frauds = len(first) + len(second), sum(linked.is_fraud for linked in first + second)
    chosen = _chosen(graph, first[:MOST_SHOWN], second)
    graph.shown = {linked.person_id: linked for linked in first + second if linked.person_id in chosen}
    graph.people = {person.id: person for person in session.scalars(select(Person).where(Person.id.in_(chosen)))}
    return graph


def _step(
    session: Session, graph: Graph, step: int, sharers: dict[Value, list[int]], nearer: Container[int]
) -> tuple[list[Linked], Collection[int]]:
    """The people whom these values reach, known frauds first and then those who share most. Also all of their ids."""
    reached = dict[int, list[Value]]()
    for value, person_ids in sharers.items():
        for person_id in person_ids:
            if person_id not in nearer:
                reached.setdefault(person_id, []).append(value)
    kept = list(islice(reached, PEOPLE_A_STEP))
    graph.is_cut |= len(kept) < len(reached)
    frauds = sharing.known_frauds(session, kept)
    found = [Linked(person_id, step, reached[person_id], person_id in frauds) for person_id in kept]
    return sorted(found, key=lambda linked: (not linked.is_fraud, -len(linked.values))), reached


def _chosen(graph: Graph, first: list[Linked], second: Iterable[Linked]) -> set[int]:
    """Known frauds before others, and the nearer before the farther. One of the second step comes with their way."""
    chosen, starts = set[int](), {linked.person_id for linked in first}
    for linked in sorted([*first, *second], key=lambda linked: not linked.is_fraud):
        if len(chosen) == MOST_SHOWN:
            break
        needed = {linked.person_id}
        if linked.step == 2:
            ways = starts.intersection(graph.sharers[linked.values[0]])
            needed |= {min(ways)} if chosen.isdisjoint(ways) else set()
        if len(chosen | needed) <= MOST_SHOWN:
            chosen |= needed
    return chosen
