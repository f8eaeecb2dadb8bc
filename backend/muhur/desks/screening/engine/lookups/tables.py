"""The `rates`, `ip_countries` and `bins` tables. A file replaces what is stored for its keys, and leaves the rest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, compress
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Upsert
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.roles import Actor, Role
from muhur.core.tables.service import ImportKind, Plans, plan
from muhur.desks.screening.engine.lookups import ip_boundaries, refusals, service
from muhur.desks.screening.engine.lookups.models import Bin, IpBoundary, Rate
from muhur_oracle.rules import ip_ranges, lookup_rows
from muhur_oracle.rules.ip_ranges import Range
from muhur_oracle.tables import Row

_PUT_RATE, _PUT_BIN = Upsert(Rate), Upsert(Bin)


def _add_rates(_platform: Platform, session: Session, rows: list[Row], _actor: Actor) -> int:
    with refusals.translatable():
        given = lookup_rows.rates_from(rows)
    known = service.rates(session)
    changed = [
        {"currency": currency, "day": day, "rate": rate}
        for (currency, day), rate in sorted(given.items())
        if known.get((currency, day)) != rate
    ]
    _PUT_RATE.run_many(session.connection(), changed)
    return len(changed)


def _rates(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    for each in session.scalars(select(Rate).order_by(Rate.day, Rate.currency)):
        yield {"date": each.day, "currency": each.currency, "rate": Decimal(each.rate), "unit": 1}


class _IpBlocks:
    """A row's plan is the parts of its block in which it is the file's narrowest, and which change a country.

    No two plans overlap, so they can be saved in any order and in any number of steps.
    """

    def __init__(self, _platform: Platform, session: Session, rows: Sequence[Row], actor: Actor) -> None:
        with refusals.translatable():
            parts = list(ip_ranges.disjoint(lookup_rows.ip_blocks_from(rows)))
        advisory_lock(session, IpBoundary.__tablename__)
        self._session, self._actor, self._plans = session, actor, defaultdict[int, list[Range]](list)
        for index, part in compress(parts, ip_boundaries.differ(session.connection(), [part for _, part in parts])):
            self._plans[id(rows[index])].append(part)

    def add(self, row: Row) -> bool:
        if id(row) not in self._plans:
            return False
        plan(self._session, row, self._plans[id(row)])
        return True

    def store(self) -> None:
        _store_ranges(self._session, list(self._plans.values()), self._actor)


def _store_ranges(session: Session, plans: Sequence[list[Range]], _actor: Actor) -> None:
    ip_boundaries.overwrite(session.connection(), list(chain.from_iterable(plans)))


def _ip_countries(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    for first, last, country in ip_boundaries.known_ranges(session):
        start, end = ip_ranges.address_at(first), ip_ranges.address_at(last)
        yield {"network": None, "start": start, "end": end, "country": country}


def _add_bins(_platform: Platform, session: Session, rows: list[Row], _actor: Actor) -> int:
    given, known = lookup_rows.bins_from(rows), service.bins(session)
    changed = [
        {"prefix": prefix, "country": country}
        for prefix, country in sorted(given.items())
        if known.get(prefix) != country
    ]
    _PUT_BIN.run_many(session.connection(), changed)
    return len(changed)


def _bins(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    return ({"bin": prefix, "country": country} for prefix, country in service.bins(session).items())


RATES = ImportKind(
    "rates",
    lookup_rows.RATE_COLUMNS,
    add_all=_add_rates,
    export=_rates,
    roles=[Role.ANALYST],
    other_readers=[Role.AUDITOR],
    note="A rate that changed counts as added. Decisions that were already taken stay as they are.",
)
IP_COUNTRIES = ImportKind(
    "ip_countries",
    lookup_rows.IP_COUNTRY_COLUMNS,
    batch=_IpBlocks,
    plans=Plans(list[Range], _store_ranges),
    is_divisible=True,
    prepare=lookup_rows.with_ip_header,
    export=_ip_countries,
    roles=[Role.ANALYST],
    other_readers=[Role.AUDITOR],
    note="The file replaces the countries of the addresses that it covers. All other addresses keep theirs.",
)
BINS = ImportKind(
    "bins", lookup_rows.BIN_COLUMNS, add_all=_add_bins, export=_bins, roles=[Role.ANALYST], other_readers=[Role.AUDITOR]
)
