"""The `usage` file: history as billing systems keep it, with the use of each period and no index.

Indexes are worked out from the meter's known ones: forwards from the one before a bill, or else back from the first.
"""

import statistics
from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock, days
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.tables.service import ImportKind, at_line, keep_together, leave_out, remark
from muhur.desks.water.homes import history, naming, sealing, service
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex
from muhur_oracle.tables import Column, Row

LONG_GAP = 1.5
"""A bill may be missing where the time between two is this many times the meter's usual."""


class NotAUsage(Refusal):
    field = "usage"
    message = N_("A period's use is at least 0 m³ and below %(most)s m³.")


class OtherUsageThen(Refusal):
    status = 409
    field = "usage"
    message = N_("This meter already has a use of %(m3)s m³ for that day.")


class Bill(NamedTuple):
    row: Row
    at: datetime
    m3: Decimal


def _add_all(platform: Platform, session: Session, rows: list[Row], _actor: Actor) -> int:
    zone, names, bills = platform.settings.timezone, naming.Names(session, rows), defaultdict(list)
    for row in rows:
        with at_line(row):
            at = service.moment_of(row["date"], zone)
            meter = naming.in_place(names.meters_of(row), row, at)
            keep_together(session, row, meter.id)
            if at > clock.now():
                raise history.InTheFuture("date")
            if not 0 <= row["usage"] < (most := 10 ** (meter.wheels - 1)):
                raise NotAUsage(most=most)
            bills[meter].append(Bill(row, at, row["usage"]))
    sealing.hold_off(session)
    added = 0
    for meter, named_bills in bills.items():
        kept = [bill for bill in named_bills if names.keeps(meter, bill.row, bill.at)]
        added += _Meter(session, meter, kept, zone).add()
    return added


class _Meter:
    def __init__(self, session: Session, meter: Meter, bills: list[Bill], zone: ZoneInfo) -> None:
        self._session, self._meter, self._bills, self._zone = session, meter, bills, zone
        self._stored = list(
            session.scalars(select(MeterIndex).filter_by(meter_id=meter.id).order_by(*history.IN_ORDER))
        )
        self._known = [index for index in self._stored if not index.is_void]
        billed = sorted({*(bill.at for bill in bills), *(index.read_at for index in self._known if index.given_usage)})
        self._previous = {later: earlier for earlier, later in pairwise(billed)}
        gaps = [(later - earlier).total_seconds() for earlier, later in pairwise(billed)]
        self._longest = timedelta(seconds=LONG_GAP * statistics.median_low(gaps)) if gaps else timedelta.max

    def add(self) -> int:
        """Returns how many of the bills were new."""
        new, noted = self._sort_out()
        first = self._known[0]
        self._count_back(first, [bill for bill in new if bill.at < first.read_at])
        return noted + sum(bill.at < first.read_at for bill in new) + self._count_on(new)

    def _sort_out(self) -> tuple[list[Bill], int]:
        """The bills that need an index, and how many others were noted on an index of their day."""
        billed = (index for index in self._stored if index.given_usage)
        by_day = {days.day_of(index.first_at or index.read_at, self._zone): index for index in billed}
        by_day = {days.day_of(index.read_at, self._zone): index for index in self._known} | by_day
        given = {day: Decimal(index.given_usage) for day, index in by_day.items() if index.given_usage}
        new, noted = [], 0
        for bill in self._bills:
            if (day := days.day_of(bill.at, self._zone)) in given:
                with at_line(bill.row):
                    if given[day] != bill.m3:
                        raise OtherUsageThen(m3=given[day])
            elif day in by_day:
                by_day[day].given_usage, noted = f"{bill.m3:f}", noted + 1
            else:
                new.append(bill)
            given[day] = bill.m3
        return new, noted

    def _count_back(self, later: MeterIndex, bills: list[Bill]) -> None:
        level = Decimal(later.m3)
        for bill in reversed(bills):
            level -= Decimal(later.given_usage or 0)
            later.is_break = later.given_usage is None or later.read_at - bill.at > self._longest
            later = self._index(bill, level)

    def _count_on(self, bills: list[Bill]) -> int:
        added, last, level = 0, None, Decimal()
        for bill in (bill for bill in bills if bill.at > self._known[0].read_at):
            before = [index for index in self._known if index.read_at < bill.at][-1]
            after = next((index for index in self._known if index.read_at > bill.at), None)
            if after is not None and after.source == IndexSource.USAGE:
                leave_out(self._session, bill.row, "between_bills")
                continue
            if last is None or last.read_at < before.read_at:
                last, level = before, Decimal(before.m3)
            level += bill.m3 * self._share_after(last.read_at, bill)
            is_break = bill.at - self._previous.get(bill.at, last.read_at) > self._longest
            last, added = self._index(bill, level), added + 1
            if is_break:
                last.is_break = True
                remark(self._session, bill.row, "long_gap")
            if after is not None:
                with at_line(bill.row):
                    history.check_forward(last.m3, after.m3, self._meter, "usage")
        return added

    def _share_after(self, read_at: datetime, bill: Bill) -> Decimal:
        """If the meter was read within the bill's period, only the days after that are added to its index."""
        start = self._previous.get(bill.at, read_at)
        if days.day_of(read_at, self._zone) <= days.day_of(start, self._zone):
            return Decimal(1)
        return Decimal((bill.at - read_at) / (bill.at - start))

    def _index(self, bill: Bill, level: Decimal) -> MeterIndex:
        """Counting back can pass zero. The index then wraps round, as a counter would."""
        m3 = round(level) % 10**self._meter.wheels
        index = MeterIndex(
            meter=self._meter, read_at=bill.at, m3=m3, source=IndexSource.USAGE, given_usage=f"{bill.m3:f}"
        )
        self._session.add(index)
        return index


USAGE = ImportKind(
    "usage",
    [
        *naming.COLUMNS,
        Column("date", "datetime", aliases=("tarih",)),
        Column("usage", "decimal", aliases=("usage_m3", "consumption", "tüketim", "sarfiyat")),
    ],
    add_all=_add_all,
    is_divisible=True,
    order_by="date",
    holds=naming.HELD,
    roles=[Role.CLERK],
)
