"""Drop-off points, and issuing and revoking their codes."""

from sqlalchemy import select
from sqlalchemy.orm import Session, selectinload

from muhur.base import clock, typed
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.desks.recycling import codes
from muhur.desks.recycling.models import Point, PointCode

MAX_AT_ONCE = 24


class OddCount(Refusal):
    field = "count"
    message = N_("Enter a whole number from 1 to %(limit)s.")


def every(session: Session) -> list[Point]:
    return list(session.scalars(select(Point).options(selectinload(Point.codes)).order_by(Point.name)))


def create(session: Session, by: Actor, name: str, address: str, count: str) -> Point:
    point = Point(**_details(name, address))
    session.add(point)
    issue(session, by, point, count)
    return point


def rename(session: Session, by: Actor, point: Point, name: str, address: str) -> None:
    before, after = {"name": point.name, "address": point.address}, _details(name, address)
    if after != before:
        for field, value in after.items():
            setattr(point, field, value)
        facts = {"by": by.id, "before": before, "after": after}
        decisions.append(session, "recycling.point", f"point:{point.id}", {"result": "renamed"}, facts)


def issue(session: Session, by: Actor, point: Point, count: str) -> None:
    number = typed.number(count, "count")
    if not 1 <= number <= MAX_AT_ONCE or number != int(number):
        raise OddCount(limit=MAX_AT_ONCE)
    codes.make_key(session)
    issued = [PointCode(point=point) for _ in range(int(number))]
    session.add_all(issued)
    session.flush()
    _record(session, by, point, "issued", issued)


def revoke(session: Session, by: Actor, point: Point, code_id: int | None = None) -> None:
    """Revoke one code, or all of the point's codes if `code_id` is None."""
    revoked = [code for code in point.valid_codes if code_id in (None, code.id)]
    for code in revoked:
        code.revoked_at = clock.now()
    if revoked:
        _record(session, by, point, "revoked", revoked)


def _details(name: str, address: str) -> dict[str, str | None]:
    return {"name": typed.text(name, "name", 60), "address": typed.optional_text(address, "address", 400)}


def _record(session: Session, by: Actor, point: Point, result: str, changed: list[PointCode]) -> None:
    facts = {"by": by.id, "codes": [code.id for code in changed]}
    decisions.append(session, "recycling.codes", f"point:{point.id}", {"result": result}, facts)
