"""What a typical home used, day by day. It is worked out each hour, so that scoring a reading only looks it up."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, time, timedelta
from itertools import groupby

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.desks.water.homes import history
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur_oracle.judges.usual_use import typical_litres
from muhur_oracle.judges.water_use import Point

MEMO = "typical_use"
DAYS = 1000
PANEL = 5000
"""With more meters than this, only every nth meter is used, as a sample."""


def refresh(platform: Platform) -> None:
    today = clock.now().astimezone(UTC).date()
    ends_of_days = [datetime.combine(today - timedelta(days=back), time.max, UTC) for back in range(DAYS)]
    with platform.db.read() as session:
        litres = typical_litres(_panel(session, ends_of_days[-1]), ends_of_days)
    with platform.db.write() as session:
        advisory_lock(session, MEMO)
        session.merge(Memo(name=MEMO, value={str(moment.date()): used for moment, used in litres.items()}))


def litres_at(session: Session, points: Sequence[Point]) -> list[int | None]:
    memo = session.get(Memo, MEMO)
    days = [point.at.astimezone(UTC).date() for point in points]
    known = memo.value if memo else {}
    # Just after midnight the new day is not worked out yet.
    return [known.get(str(day), known.get(str(day - timedelta(days=1)))) for day in days]


def _panel(session: Session, since: datetime) -> Iterator[list[Point]]:
    last = session.scalar(select(func.max(Meter.id))) or 0
    chosen = range(1, last + 1, max(1, -(-last // PANEL)))
    rows = session.execute(
        select(Meter.id, Meter.wheels, MeterIndex.read_at, MeterIndex.m3, MeterIndex.is_break)
        .join(MeterIndex)
        .where(Meter.id.in_(chosen), MeterIndex.read_at >= since, history.COUNTS)
        .order_by(Meter.id, MeterIndex.read_at, MeterIndex.id)
    )
    for _, indexes in groupby(rows, key=lambda row: row.id):
        run, points = 0, []
        for _, wheels, at, m3, is_break in indexes:
            points.append(Point(at=at, meter=(run := run + is_break), index=m3, wheels=wheels))
        yield points
