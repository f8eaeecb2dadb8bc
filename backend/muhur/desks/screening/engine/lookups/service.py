"""Looking values up for events. What a group needs of each table is read into a `Lookups`, which gives the values."""

from collections.abc import Collection, Sequence
from datetime import date
from itertools import chain

from sqlalchemy import Connection, bindparam, select
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Asked, Prepared
from muhur.desks.screening.engine.lookups import ip_boundaries
from muhur.desks.screening.engine.lookups.models import Bin, IpBoundary, Rate, packed, unpacked
from muhur_oracle.rules import codes, ip_ranges
from muhur_oracle.rules.fields import Values
from muhur_oracle.rules.lookups import RATE_AGES, Lookups, bin_prefixes, currency_of

# Unlike EXISTS, a first key is never looked for among the rows that a large import has deleted.
_FIRST_KEYS = Prepared(
    select(
        *(
            select(key).order_by(key).limit(1).scalar_subquery().label(key.key)
            for key in (Rate.currency, IpBoundary.start, Bin.prefix)
        )
    )
)
_LATEST_RATE = Prepared(
    select(Rate.currency, Rate.day, Rate.rate)
    .where(Rate.currency == bindparam("currency"), Rate.day.between(bindparam("since"), bindparam("until")))
    .order_by(Rate.day.desc())
    .limit(1)
)
_BIN = Prepared(select(Bin.prefix, Bin.country).where(Bin.prefix == bindparam("prefix")))


def look_up(connection: Connection, arrivals: Sequence[tuple[Values, date]]) -> list[dict[str, str]]:
    """The looked-up values of each event, which comes with its day in the operator's zone."""
    tables = _needed_by(connection, arrivals)
    return [tables.of(values, day) for values, day in arrivals]


def has_rates(connection: Connection) -> bool:
    return _FIRST_KEYS.run(connection)[0][0] is not None


def has_ip_countries(connection: Connection) -> bool:
    return _FIRST_KEYS.run(connection)[0][1] is not None


def in_memory(session: Session, fields: Collection[str]) -> Lookups:
    """All the rates, and the other tables if these fields need them."""
    return Lookups(
        rates(session),
        dict(ip_boundaries.every(session)) if "ipCountry" in fields else None,
        bins(session) if "cardCountry" in fields else None,
    )


def rates(session: Session) -> dict[tuple[str, date], str]:
    found = session.execute(select(Rate.currency, Rate.day, Rate.rate))
    return {(currency, day): rate for currency, day, rate in found}


def bins(session: Session) -> dict[str, str]:
    return dict(session.execute(select(Bin.prefix, Bin.country).order_by(Bin.prefix)).all())


def _needed_by(connection: Connection, arrivals: Sequence[tuple[Values, date]]) -> Lookups:
    """Nothing is read if nothing can be looked up, and one small statement tells which tables are empty."""
    days = {(code, day) for values, day in arrivals if (code := currency_of(values)) not in (None, codes.LIRA)}
    addresses = {values["ipAddress"] for values, _ in arrivals if "ipAddress" in values}
    prefixes = {prefix for values, _ in arrivals for prefix in bin_prefixes(values)}
    if not (days or addresses or prefixes):
        return Lookups()
    [(any_rate, any_address, any_bin)] = _FIRST_KEYS.run(connection)
    periods = [{"currency": code, "since": day - RATE_AGES[-1], "until": day} for code, day in days] if any_rate else []
    positions = map(ip_ranges.position, addresses if any_address else ())
    asked: list[Asked] = [
        (_LATEST_RATE, periods),
        (ip_boundaries.LAST_UP_TO, [{"position": packed(each)} for each in positions if each is not None]),
        (_BIN, [{"prefix": prefix} for prefix in prefixes] if any_bin else []),
    ]
    latest, boundaries, countries = map(chain.from_iterable, Prepared.run_together(connection, asked))
    return Lookups(
        {(currency, day): rate for currency, day, rate in latest},
        {unpacked(start): country for start, country in boundaries},
        dict(countries),
    )
