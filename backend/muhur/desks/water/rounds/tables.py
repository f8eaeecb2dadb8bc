"""The exports `readings` and `enrolments`, which are what a billing system takes."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.days import Days, day_of
from muhur.base.platform import Platform
from muhur.base.roles import RECORD_READERS
from muhur.core.people.models import Person
from muhur.core.tables.service import Export
from muhur.desks.water.homes import contact
from muhur.desks.water.homes.models import Ending, IndexSource, Meter
from muhur.desks.water.rounds import billing
from muhur.desks.water.rounds.billing import Home, Line
from muhur.desks.water.rounds.models import ClosedLine, ReadingPeriod
from muhur.shared.accounts.models import Account
from muhur_oracle.tables import Column


def of_period(session: Session, period: ReadingPeriod, zone: tzinfo) -> Iterator[dict[str, Any]]:
    """The lines that closing it has fixed: its homes' use since their period before."""
    query = select(ClosedLine, Meter, Person).select_from(ClosedLine).join(Meter).join(Person)
    query = query.where(ClosedLine.period_id == period.id, ~ClosedLine.is_opening).order_by(ClosedLine.id)
    for kept, meter, person in session.execute(query.execution_options(yield_per=1000)):
        yield _row(billing.subscriber_of(person, kept), Line(meter, kept.at, kept.m3, kept.usage, kept.source), zone)


def _readings(_platform: Platform, session: Session, days: Days) -> Iterator[dict[str, Any]]:
    for homes in billing.in_batches(session, days.zone):
        for home in homes:
            yield from (_row(home.subscriber, line, days.zone) for line in home.lines() if line.at in days)


def _row(subscriber: str, line: Line, zone: tzinfo) -> dict[str, Any]:
    figures = {"index": line.m3, "usage": line.usage, "source": line.source}
    return {"subscriber": subscriber, "serial": line.meter.serial, "date": day_of(line.at, zone), **figures}


def _enrolments(_platform: Platform, session: Session, days: Days) -> Iterator[dict[str, Any]]:
    """A row for each meter of each subscription that was put in, or left by a move-out, in these days."""
    for homes in billing.in_batches(session, days.zone, Person.wallet.is_not(None)):
        wallets = [home.person.wallet for home in homes]
        accounts = set(session.scalars(select(Account.address).where(Account.address.in_(wallets))))
        for home in homes:
            meters = [meter for meter in home.meters if home.true[meter.id]]
            for before, meter in zip([None, *meters], meters, strict=False):
                left_at = meter.removed_at if meter.ended_as == Ending.MOVE_OUT else None
                if meter.installed_at in days or (left_at and left_at in days):
                    yield _enrolment(home, meter, before, days) | {
                        "wallet": None if home.person.wallet in accounts else home.person.wallet,
                        "moved_out_on": left_at and day_of(left_at, days.zone),
                    }


def _enrolment(home: Home, meter: Meter, before: Meter | None, days: Days) -> dict[str, Any]:
    own, taken_out = home.true[meter.id], home.true[before.id][1:] if before else []
    return {
        **{field: getattr(home.person, field) for field in contact.ALL_FIELDS},
        "subscriber": home.subscriber,
        "serial": meter.serial,
        "wheels": meter.wheels,
        "electronic": meter.is_electronic,
        "date": day_of(meter.installed_at, days.zone),
        "first_index": next(
            (line.m3 for line in own if line.source in (IndexSource.ENROLMENT, IndexSource.SWAP)), None
        ),
        "last_index": next((line.m3 for line in taken_out if line.source == IndexSource.SWAP), None),
        "final_index": next((line.m3 for line in own if line.source == IndexSource.MOVE_OUT), None),
    }


READINGS = Export(
    "readings",
    [
        *(Column(name, "text") for name in ("subscriber", "serial")),
        Column("date", "date"),
        *(Column(name, "integer") for name in ("index", "usage")),
        Column("source", "text"),
    ],
    _readings,
    RECORD_READERS,
)
ENROLMENTS = Export(
    "enrolments",
    [
        *(Column(name, "text") for name in ("subscriber", "reference", "customer", "name", "serial")),
        Column("date", "date"),
        *(Column(name, "integer") for name in ("first_index", "last_index", "wheels")),
        Column("electronic", "boolean"),
        Column("moved_out_on", "date"),
        Column("final_index", "integer"),
        *(Column(name, "text") for name in (*contact.FIELDS, "wallet")),
    ],
    _enrolments,
    RECORD_READERS,
)
