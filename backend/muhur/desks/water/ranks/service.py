"""Keeping the ranking of the town's homes."""

from collections.abc import Mapping
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import delete, func, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock, days
from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.core.people.models import Person
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.desks.water.ranks.models import HomeRank
from muhur_oracle.ranking import Readings, rank_homes

MEMO = "home_ranks"
LOOK_BACK = 5 * 365 * days.DAY
AT_A_TIME = 2000
_DAY_SECONDS = 86_400


class Found(NamedTuple):
    """What an inspector found at a home, and when."""

    is_fraud: bool
    at: datetime


def refresh(platform: Platform, verdicts: Mapping[int, Found]) -> None:
    """Rank again, unless that was done today from the same readings and verdicts."""
    with platform.db.read() as session:
        basis = [
            str(days.today(platform.settings.timezone)),
            session.scalar(select(func.max(MeterIndex.id))),
            len(verdicts),
        ]
        if last(session).get("basis") == basis:
            return
        readings = _readings(session)
    # The inspector's own index is of the verdict's day, and must not be learnt from.
    verdict_days = {home: float(found.at.timestamp() // _DAY_SECONDS) for home, found in verdicts.items()}
    ranking = rank_homes(readings, {home: found.is_fraud for home, found in verdicts.items()}, verdict_days)
    with platform.db.write() as session:
        advisory_lock(session, MEMO)
        subscribed = set(session.scalars(select(Person.id).where(homes.IS_SUBSCRIBED)))
        rows = (
            {"person_id": one.home, "place": place, "priority": round(one.priority * 100), "reasons": one.reasons}
            for place, one in enumerate((one for one in ranking.homes if one.home in subscribed), start=1)
        )
        session.execute(delete(HomeRank))
        while some := list(islice(rows, AT_A_TIME)):
            session.execute(insert(HomeRank), some)
        made = {"basis": basis, "at": clock.now().isoformat(), "verdicts": ranking.learnt_from_verdicts}
        session.merge(Memo(name=MEMO, value=made))


def last(session: Session) -> dict[str, Any]:
    """When the ranking was made (`at`), and from how many `verdicts` it learnt. Empty before the first."""
    memo = session.get(Memo, MEMO)
    return memo.value if memo else {}


def count(session: Session) -> int:
    return session.scalar(select(func.max(HomeRank.place))) or 0


def priority_of(session: Session, person_id: int) -> int:
    return session.scalar(select(HomeRank.priority).where(HomeRank.person_id == person_id)) or 0


def top(session: Session, percent: int) -> list[int]:
    """The person ids of that share of the homes, best first. Homes that tie with the first one outside are left out."""
    outside = select(HomeRank.priority).where(HomeRank.place > count(session) * percent // 100).order_by(HomeRank.place)
    above = select(HomeRank.person_id).where(HomeRank.priority > outside.limit(1).scalar_subquery())
    return list(session.scalars(above.order_by(HomeRank.place)))


def _readings(session: Session) -> Readings:
    """Bills may be missing before a break, so the meter starts anew there, as after a swap."""
    query = select(Meter.person_id, Meter.id, MeterIndex.read_at, MeterIndex.m3, MeterIndex.is_break).join(MeterIndex)
    query = query.where(history.COUNTS, MeterIndex.read_at >= clock.now() - LOOK_BACK)
    rows = session.execute(query.order_by(Meter.id, MeterIndex.read_at).execution_options(yield_per=AT_A_TIME))
    table = np.fromiter(
        ((home, meter, at.timestamp() / _DAY_SECONDS, m3, is_break) for home, meter, at, m3, is_break in rows),
        dtype="i8,i8,f8,f8,?",
    )
    home, meter, day, index, is_break = (table[name] for name in table.dtype.names or ())
    return Readings(home, np.cumsum(is_break | (np.diff(meter, prepend=0) != 0)), day, index)
