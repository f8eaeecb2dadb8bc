"""A period's homes, as its page, its download and the API list them."""

import datetime as dt
from collections.abc import Sequence
from zoneinfo import ZoneInfo

from sqlalchemy import Row, func, select
from sqlalchemy.orm import Session

from muhur.base import days
from muhur.base.days import Days
from muhur.core.people.models import Person
from muhur.core.web.schemas import View
from muhur.desks.water.homes import history, reminders
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.desks.water.rounds.models import HomeState, ReadingPeriod

BY_ADDRESS = (Person.district, Person.address, Person.id)


class HomeView(View):
    citizen_id: int
    subscriber: str
    name: str
    address: str | None
    phone: str | None
    serial: str | None
    state: HomeState
    last_read_on: dt.date | None
    reminders: int
    has_contact: bool


def described(
    session: Session, period: ReadingPeriod, rows: Sequence[Row[Person, str]], zone: ZoneInfo
) -> list[HomeView]:
    person_ids, span = [person.id for person, _ in rows], Days(zone, period.first_day, period.last_day)
    own = Meter.person_id.in_(person_ids)
    serials = dict(
        session.execute(select(Meter.person_id, Meter.serial).where(own, homes.WAS_THERE).order_by(Meter.id)).all()
    )
    newest = select(Meter.person_id, func.max(MeterIndex.read_at)).join(MeterIndex).where(own, history.COUNTS)
    last_read = dict(session.execute(newest.group_by(Meter.person_id)).all())
    sent = reminders.sent(session, person_ids, span.start)
    return [
        HomeView(
            citizen_id=person.id,
            subscriber=person.user_id,
            name=person.name,
            address=person.address,
            phone=person.phone,
            serial=serials.get(person.id),
            state=HomeState(state),
            last_read_on=days.day_of(last_read[person.id], zone) if person.id in last_read else None,
            reminders=sum(moment in span for moment in sent[person.id]),
            has_contact=bool(person.phone or person.email),
        )
        for person, state in rows
    ]
