"""Taking an entry exactly once, however often a phone sends it."""

from datetime import timedelta
from typing import Annotated

from fastapi import Depends, Form
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.desks.water.inspections import visits
from muhur.desks.water.inspections.models import Inspection, InspectionState

_TOO_OLD_MS = 2 * visits.LONGEST_WAIT // timedelta(milliseconds=1)


class CalledOff(Refusal):
    status = 409
    message = N_("This inspection was cancelled.")


def _entry(
    key: Annotated[str, Form(pattern=r"^([0-9a-f]{32})?$")] = "", waited_ms: Annotated[int, Form()] = 0
) -> visits.Entry:
    """A phone's clock may be wrong, so it says how long the entry has waited, and not when it was made."""
    return visits.Entry(clock.now() - timedelta(milliseconds=min(max(waited_ms, 0), _TOO_OLD_MS)), key or None)


EntryOf = Annotated[visits.Entry, Depends(_entry)]


def is_new(platform: Platform, staff: Actor, inspection_id: int, entry: visits.Entry) -> bool:
    """To ask before any slow work. A new entry that has no chance is refused here."""
    with platform.db.read() as session:
        if _was_sent(session, entry):
            return False
        inspection = visits.own(session, inspection_id, staff)
        _require_wanted(inspection)
        entry.checked_time(inspection)
        return True


def locked_if_new(session: Session, staff: Actor, inspection_id: int, entry: visits.Entry) -> Inspection | None:
    """None for a repeat, which succeeds even if the inspection has ended or gone to another since."""
    if _was_sent(session, entry):
        return None
    inspection = visits.own(session, inspection_id, staff, lock=True)
    if _was_sent(session, entry):
        return None
    _require_wanted(inspection)
    return inspection


def _was_sent(session: Session, entry: visits.Entry) -> bool:
    return entry.key is not None and visits.was_sent(session, entry.key)


def _require_wanted(inspection: Inspection) -> None:
    if inspection.called_off_at is not None or inspection.state == InspectionState.CANCELLED:
        raise CalledOff
