"""The rows that the overview counts. Figures are worked out from these very rows, so the two always agree."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.orm import Session

from muhur.base import days
from muhur.base.days import Days
from muhur.base.platform import Platform
from muhur.core.access.models import WalletMove
from muhur.core.chain.deployment import Token
from muhur.core.chain.models import ChainLog, Standing
from muhur.core.people.models import UNREFERENCED, Person
from muhur.desks.water.deposits.service import ENDS_A_HOLD, VAULT
from muhur.desks.water.homes import districts, history, usage
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex
from muhur.desks.water.inspections import tables
from muhur.desks.water.inspections.models import WITHOUT_A_VISIT, InspectionState, Verdict
from muhur.desks.water.readings.models import Reading, ReadingState
from muhur.shared.messages.models import Notification

Row = dict[str, Any]

_ENDINGS = dict(zip(ENDS_A_HOLD, ("returned", "ran_out", "forfeited"), strict=True))


@dataclass
class Lists:
    """Each row has the `citizen_id`, `subscriber` and `name` of its home, and the `url` of its own page."""

    platform: Platform
    session: Session
    days: Days
    district: str | None

    @cached_property
    def indexes(self) -> list[Row]:
        columns = (MeterIndex.id, Meter.serial, Meter.wheels, MeterIndex.read_at, MeterIndex.m3, MeterIndex.source)
        query = self._of_people(*columns, MeterIndex.given_usage, usage.PREVIOUS_M3).join(Meter).join(MeterIndex)
        query = query.where(history.COUNTS, self.days.cover(MeterIndex.read_at)).order_by(MeterIndex.read_at.desc())
        return [
            {
                **_whose(*who),
                "url": f"/app/staff/indexes/{index_id}",
                "serial": serial,
                "date": self._day(at),
                "index": m3,
                "usage": usage.since_previous(previous, m3, wheels, given),
                "source": source,
            }
            for *who, index_id, serial, wheels, at, m3, source, given, previous in self.session.execute(query)
        ]

    @cached_property
    def homes(self) -> list[Row]:
        """Those that were subscribed on one of the days, and whether a reading came then."""
        was_there = (Meter.installed_at < self.days.end) & (
            Meter.removed_at.is_(None) | (Meter.removed_at >= self.days.start)
        )
        query = (
            self._of_people(Person.address, Person.phone, Meter.serial).join(Meter).where(was_there, homes.WAS_THERE)
        )
        read = {row["citizen_id"] for row in self.indexes if row["source"] != IndexSource.ENROLMENT}
        found = {
            who[0]: {**_whose(*who), "address": address, "phone": phone, "serial": serial, "is_read": who[0] in read}
            for *who, address, phone, serial in self.session.execute(query.order_by(Person.id, Meter.id))
        }
        return list(found.values())

    @cached_property
    def queue(self) -> list[Row]:
        query = self._of_people(Reading.id, Reading.read_at, Reading.review).join(Reading)
        return [
            {**_whose(*who), "url": f"/app/staff/readings/{reading_id}", "date": self._day(at), "review": review}
            for *who, reading_id, at, review in self.session.execute(
                query.where(Reading.state == ReadingState.REVIEW).order_by(Reading.id)
            )
        ]

    @cached_property
    def deposits(self) -> list[Row]:
        """Today's, of everyone who is subscribed or still has money in the vault."""
        standing = (Standing.wallet == Person.wallet) & (Standing.contract == VAULT)
        query = self._of_people(Person.address, Person.phone, homes.IS_SUBSCRIBED, Standing.value).outerjoin(
            Standing, standing
        )
        found, reminded = [], self._last_told("deposit_due")
        for *who, address, phone, is_subscribed, value in self.session.execute(
            query.where(Person.wallet.is_not(None)).order_by(Person.id)
        ):
            money = {name: self._money((value or {}).get(name, 0)) for name in ("deposit", "held")}
            if is_subscribed or any(money.values()):
                found.append(
                    {**_whose(*who), "address": address, "phone": phone, **money, "reminded_on": reminded.get(who[0])}
                )
        return found

    @cached_property
    def holds(self) -> list[Row]:
        """Those that began on one of the days, each with how it has ended."""
        moved = dict(self.session.execute(select(WalletMove.old_wallet, WalletMove.person_id)).all())
        logs = select(ChainLog, Person.id).outerjoin(Person, Person.wallet == ChainLog.wallet)
        logs = logs.where(ChainLog.contract == VAULT, ChainLog.event.in_(["DepositSlashed", *ENDS_A_HOLD]))
        running, found = dict[int, Row](), []
        for log, person_id in self.session.execute(logs.order_by(ChainLog.id)):
            person_id, at = moved.get(log.wallet or "", person_id), datetime.fromtimestamp(log.block_time, UTC)
            if log.event != "DepositSlashed":
                running.pop(person_id, {}).update(ending=_ENDINGS[log.event], ended_on=self._day(at))
            elif log.arguments["amount"]:
                if person_id not in running:
                    running[person_id] = {"date": self._day(at), "held": 0, "ending": "running", "ended_on": None}
                    found += [(person_id, running[person_id])] if at in self.days else []
                running[person_id]["held"] += self._money(log.arguments["amount"])
        people = {who[0]: _whose(*who) for who in self.session.execute(self._of_people())} if found else {}
        return [people[person_id] | hold for person_id, hold in reversed(found) if person_id in people]

    @cached_property
    def visits(self) -> list[Row]:
        """The verdicts of these days for which an inspector came. An overturned one has found nothing."""
        was_visited = Verdict.log_id.is_not(None) & Verdict.log_id.not_in(WITHOUT_A_VISIT.correlate(None))
        found = list(tables.inspections(self.platform, self.session, self.days, was_visited, self._in_district))
        for row in found:
            row["url"] = f"/app/staff/inspections/{row['inspection_id']}"
            row["recovered"] = row["forfeited"] + row["paid"] if row["state"] == InspectionState.FRAUD else 0
        return found[::-1]

    @cached_property
    def debts(self) -> list[Row]:
        """Those that are open today, the oldest first."""
        today, reminded = days.today(self.days.zone), self._last_told("debt_due")
        return [
            row
            | {
                "url": f"/app/staff/inspections/{row['inspection_id']}",
                "age": (today - row["date"]).days,
                "reminded_on": reminded.get(row["citizen_id"]),
            }
            for row in tables.debts(self.platform, self.session, Days(self.days.zone), self._in_district)
            if row["left"]
        ]

    @cached_property
    def _in_district(self) -> ColumnElement[bool]:
        return districts.is_in(self.session, self.district)

    @cached_property
    def _token(self) -> Token:
        return tables.token_of(self.session)

    def _of_people(self, *columns: Any) -> Select[*tuple[Any, ...]]:
        return select(Person.id, Person.reference, Person.name, *columns).select_from(Person).where(self._in_district)

    def _last_told(self, code: str) -> dict[int, date]:
        told = select(Notification.person_id, func.max(Notification.created_at)).where(Notification.code == code)
        return {
            person_id: self._day(at) for person_id, at in self.session.execute(told.group_by(Notification.person_id))
        }

    def _day(self, moment: datetime) -> date:
        return days.day_of(moment, self.days.zone)

    def _money(self, units: int) -> Decimal:
        return tables.in_tokens(units, self._token)


def _whose(person_id: int, reference: str | None, name: str) -> Row:
    subscriber = reference or f"{UNREFERENCED}{person_id}"
    return {"citizen_id": person_id, "subscriber": subscriber, "name": name, "url": f"/app/staff/people/{person_id}"}
