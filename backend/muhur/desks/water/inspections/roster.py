"""Who can visit a home."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.roles import Role
from muhur.core.access.models import Staff
from muhur.core.people.models import Person
from muhur.desks.water.inspections import vault
from muhur.desks.water.inspections.models import Inspection, InspectionState


def on_duty(session: Session) -> list[Staff]:
    query = select(Staff).where(Staff.role == Role.INSPECTOR, Staff.wallet.in_(vault.whitelist(session)))
    return list(session.scalars(query.where(Staff.closed_at.is_(None)).order_by(Staff.id)))


def inspectors(platform: Platform, session: Session, person: Person) -> dict[Staff, int]:
    """The whitelisted inspectors who may inspect this person, with their numbers of open inspections, fewest first."""
    own = {person.wallet, vault.standing(session, person).get("replacementWallet"), platform.chain.oracle.address}
    busy = select(Inspection.inspector_id, func.count()).where(Inspection.state == InspectionState.OPEN)
    loads = dict(session.execute(busy.group_by(Inspection.inspector_id)).all())
    able = (staff for staff in on_duty(session) if staff.wallet not in own)
    return {staff: loads.get(staff.id, 0) for staff in sorted(able, key=lambda staff: loads.get(staff.id, 0))}
