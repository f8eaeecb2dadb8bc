"""Reading and changing the stored countries of IP addresses."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from sqlalchemy import Connection, bindparam, delete, select
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared, Upsert
from muhur.desks.screening.engine.lookups.models import IpBoundary, packed, unpacked
from muhur_oracle.rules.ip_ranges import UNKNOWN, Range

LAST_UP_TO = Prepared(
    select(IpBoundary.start, IpBoundary.country)
    .where(IpBoundary.start <= bindparam("position"))
    .order_by(IpBoundary.start.desc())
    .limit(1)
)

_WITHIN = IpBoundary.start.between(bindparam("first"), bindparam("last"))
_OTHER_COUNTRY = Prepared(
    select(IpBoundary.country)
    .where(_WITHIN, IpBoundary.country != bindparam("country"))
    .order_by(IpBoundary.start)
    .limit(1)
)
_REMOVE = Prepared(delete(IpBoundary).where(_WITHIN))
_PUT = Upsert(IpBoundary)


def differ(connection: Connection, ranges: Sequence[Range]) -> list[bool]:
    """For each range, whether any of its addresses is stored with another country."""
    at_first = _countries_at(connection, [each.first for each in ranges])
    alike = [each for each, country in zip(ranges, at_first, strict=True) if country == each.country]
    asked = [{"first": packed(first), "last": packed(last), "country": country} for first, last, country in alike]
    same = {each for each, other in zip(alike, _OTHER_COUNTRY.run_each(connection, asked), strict=True) if not other}
    return [each not in same for each in ranges]


def overwrite(connection: Connection, ranges: Sequence[Range]) -> None:
    """Give each range's addresses its country, and leave all others as they are. The ranges do not overlap."""
    spans: list[list[int]] = []
    for first, last, _ in sorted(ranges):
        if spans and spans[-1][1] + 1 == first:
            spans[-1][1] = last
        else:
            spans.append([first, last])
    after = [last + 1 for _, last in spans]
    boundaries = [*zip(after, _countries_at(connection, after), strict=True)]
    boundaries += [(each.first, each.country) for each in ranges]
    _REMOVE.run_many(connection, [{"first": packed(first), "last": packed(last)} for first, last in spans])
    _PUT.run_many(connection, [{"start": packed(start), "country": country} for start, country in sorted(boundaries)])


def every(session: Session) -> Iterator[tuple[int, str]]:
    query = select(IpBoundary.start, IpBoundary.country).order_by(IpBoundary.start).execution_options(yield_per=5000)
    return ((unpacked(start), country) for start, country in session.execute(query))


def known_ranges(session: Session) -> Iterator[Range]:
    for (first, country), (after, _) in pairwise(every(session)):
        if country != UNKNOWN:
            yield Range(first, after - 1, country)


def _countries_at(connection: Connection, positions: Sequence[int]) -> list[str]:
    found = LAST_UP_TO.run_each(connection, [{"position": packed(position)} for position in positions])
    return [rows[0][1] if rows else UNKNOWN for rows in found]
