"""Why a figure that a clerk has typed looks mistyped. A page shows these, and takes the figure if it is confirmed."""

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.core.web.rendering import show
from muhur.desks.water.homes import absences, history, requests, usual
from muhur.desks.water.homes.models import Meter, MeterIndex, RequestKind

STEEP = 3
SLACK_M3 = 10
RATE_WITHOUT_HISTORY = Fraction(1)


class Doubt(NamedTuple):
    """Shown as the word `doubt.<code>`."""

    code: str
    values: dict[str, Any]


def about(
    session: Session, meter: Meter, at: datetime, m3: int, zone: ZoneInfo, instead_of: MeterIndex | None = None
) -> Iterator[Doubt]:
    others = [index for index in history.indexes(session, meter.person_id) if index is not instead_of]
    earlier = [index for index in others if index.read_at <= at]
    before = next((index for index in reversed(earlier) if index.meter_id == meter.id), None)
    after = next((index for index in others[len(earlier) :] if index.meter_id == meter.id), None)
    if instead_of is None and session.scalar(requests.waiting(meter.person_id, RequestKind.NEW_METER)):
        yield Doubt("new_meter", {})
    if after is not None and history.turned(m3, after.m3, meter.wheels) < 0:
        yield Doubt("above_next", {"m3": after.m3, "read_at": after.read_at})
    if before is None:
        return
    if (used := history.turned(before.m3, m3, meter.wheels)) < 0:
        yield Doubt("lower", {"m3": before.m3, "read_at": before.read_at})
    away = absences.as_facts(absences.of(session, meter.person_id), zone)
    rate, days = usual.rate(history.as_points(earlier), away), usual.days_at_home(before.read_at, at, [])
    if used > STEEP * days * (RATE_WITHOUT_HISTORY if rate is None else rate) + SLACK_M3:
        values = {"used": used, "m3": before.m3, "read_at": before.read_at}
        yield Doubt("much", values) if rate is None else Doubt("steep", values | {"usual": round(rate * days)})


def ask(request: Request, m3: int, found: list[Doubt], checked: str) -> Response | None:
    """The answer to the form, unless there is no doubt or the clerk has `checked` this very figure."""
    return show(request, "homes/doubts.html", doubts=found, m3=m3) if found and checked != str(m3) else None
