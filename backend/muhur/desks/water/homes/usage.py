"""Indexes with the use since the one before, as lists, the API and webhooks give them."""

import datetime as dt
from decimal import Decimal
from typing import Any

from pydantic import Field
from sqlalchemy import ColumnElement, select, tuple_
from sqlalchemy.orm import Session, aliased

from muhur.base import days
from muhur.base.platform import Platform
from muhur.core.people.models import Person
from muhur.core.web.schemas import View
from muhur.desks.water.homes import history
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex, key_of
from muhur.shared.messages import webhooks

_earlier = aliased(MeterIndex)
PREVIOUS_M3 = (
    select(_earlier.m3)
    .where(_earlier.meter_id == MeterIndex.meter_id, ~_earlier.is_void, _earlier.read_at <= MeterIndex.read_at)
    .where(tuple_(_earlier.read_at, _earlier.id) < tuple_(MeterIndex.read_at, MeterIndex.id))
    .order_by(_earlier.read_at.desc(), _earlier.id.desc())
    .limit(1)
    .scalar_subquery()
)
"""A column for a query of `MeterIndex`."""


class IndexFields(View):
    citizen_id: int
    subscriber: str = Field(description="The subscriber number, or `person-<id>` for a citizen who has none.")
    serial: str
    date: dt.date
    read_at: dt.datetime
    index: int
    usage: int | None = Field(description="Since the meter's index before. Null if this one is void.")
    source: IndexSource
    void: bool = Field(description="Whether it was taken back.")
    corrected_from: int | None


class IndexView(IndexFields):
    id: int


def since_previous(previous: int | None, m3: int, wheels: int, given_usage: str | None) -> int:
    """A meter's first index has no use, unless a bill gave one."""
    return round(Decimal(given_usage or 0)) if previous is None else history.turned(previous, m3, wheels)


def of(session: Session, index: MeterIndex) -> int | None:
    if index.is_void:
        return None
    previous = session.scalar(select(PREVIOUS_M3).select_from(MeterIndex).where(MeterIndex.id == index.id))
    return since_previous(previous, index.m3, index.meter.wheels, index.given_usage)


def has_serial(serial: str) -> ColumnElement[bool]:
    return Meter.serial_key == key_of(serial)


def view(session: Session, index: MeterIndex, zone: dt.tzinfo) -> IndexView:
    return IndexView(
        id=index.id,
        citizen_id=index.meter.person_id,
        subscriber=session.get_one(Person, index.meter.person_id).user_id,
        serial=index.meter.serial,
        date=days.day_of(index.read_at, zone),
        read_at=index.read_at,
        index=index.m3,
        usage=of(session, index),
        source=IndexSource(index.source),
        void=index.is_void,
        corrected_from=index.first_m3,
    )


def announce_counted(platform: Platform, session: Session, index: MeterIndex, **more: Any) -> None:
    _announce(platform, session, "reading.counted", index, more)


def announce_corrected(platform: Platform, session: Session, index: MeterIndex, before: int) -> None:
    _announce(platform, session, "reading.corrected", index, {"previous_index": before})


def _announce(platform: Platform, session: Session, what: str, index: MeterIndex, more: dict[str, Any]) -> None:
    def data() -> dict[str, Any]:
        session.flush()
        shown = view(session, index, platform.settings.timezone)
        return {"index_id": shown.id, "user_id": shown.subscriber, **shown.model_dump(exclude={"id"}), **more}

    webhooks.announce(session, what, data)
