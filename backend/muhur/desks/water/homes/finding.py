"""Meters in the search box."""

from collections.abc import Iterator

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from muhur.base.feature import Found
from muhur.base.roles import Actor
from muhur.core.people.models import Person
from muhur.desks.water.homes import service
from muhur.desks.water.homes.models import Meter, key_of

SHORTEST_PART = 4


def find_meters(session: Session, _actor: Actor, words: str, limit: int) -> Iterator[Found]:
    """By the whole serial, or else by a part of it. A meter is found once for each tenant, the newest first."""
    key = key_of(words)
    tries: list[ColumnElement[bool]] = [Meter.serial_key == key]
    if len(key) >= SHORTEST_PART and any(map(str.isdigit, key)):
        tries.append(Meter.serial_key.contains(key))
    for condition in tries:
        query = select(Meter.serial, Person).join(Person).where(condition, service.WAS_THERE)
        if found := session.execute(query.order_by(Meter.id.desc()).limit(limit)).all():
            for serial, person in found:
                yield Found("meter", person.id, f"{serial} · {person.label}", f"/app/staff/people/{person.id}")
            return
