"""A fraud verdict's way from an inspector's passkey, past a second officer, to the chain."""

from enum import StrEnum

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import any_row, find
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.chain import copy, outbox
from muhur.core.chain.models import ActionState, ChainAction
from muhur.core.ledger import decisions
from muhur.desks.water.inspections import service, visits
from muhur.desks.water.inspections.models import Inspection, InspectionState, SignedVerdict
from muhur.desks.water.inspections.proposals import Proposal
from muhur.shared.accounts.signing import SignedCall

KIND = "inspection.countersignature"


class Stage(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    SENT_BACK = "sent_back"
    LAPSED = "lapsed"
    """Its time ran out, or the contract refused it. The inspector has to sign again."""


class NotWaiting(Refusal):
    status = 409
    message = N_("This verdict no longer waits for a second signature. Reload the page.")


class AlreadySent(Refusal):
    status = 409
    message = N_("A verdict of this inspection is already on its way to the chain. Reload the page.")


def latest(session: Session, inspection: Inspection) -> SignedVerdict | None:
    """None once the inspector has entered something else, or the visit has gone to another."""
    own = select(SignedVerdict).where(SignedVerdict.inspection_id == inspection.id)
    signed, finding = session.scalar(own.order_by(SignedVerdict.id.desc())), visits.current(session, inspection)
    is_current = signed and finding and signed.finding_id == finding.id and inspection.state == InspectionState.OPEN
    return signed if is_current else None


def stage(session: Session, signed: SignedVerdict) -> Stage:
    if signed.action is not None:
        return Stage.LAPSED if signed.action.state == ActionState.REFUSED else Stage.SENT
    if signed.answered_by is not None:
        return Stage.SENT_BACK
    return Stage.WAITING if copy.chain_time(session) < signed.call["deadline"] else Stage.LAPSED


def unfinished(session: Session, inspector_id: int | None = None) -> list[SignedVerdict]:
    """Oldest first."""
    query = select(Inspection).where(Inspection.id.in_(select(SignedVerdict.inspection_id)))
    if inspector_id is not None:
        query = query.where(Inspection.inspector_id == inspector_id)
    found = (latest(session, one) for one in session.scalars(query.where(Inspection.state == InspectionState.OPEN)))
    return sorted(filter(None, found), key=lambda signed: signed.id)


def is_on_its_way(session: Session, inspection: Inspection) -> bool:
    """Whatever the inspector enters once a verdict is countersigned, that verdict will count."""
    sent = select(SignedVerdict.id).join(ChainAction).where(ChainAction.state.in_(outbox.OPEN))
    return any_row(session, sent.where(SignedVerdict.inspection_id == inspection.id))


def ask(session: Session, inspection: Inspection, proposal: Proposal, number: int, signed: SignedCall) -> None:
    if is_on_its_way(session, inspection):
        raise AlreadySent
    session.flush()
    session.add(
        SignedVerdict(
            inspection=inspection,
            finding_id=proposal.finding.id,
            number=number,
            call=signed.call,
            signature=signed.signature,
        )
    )


def waiting(session: Session, signed_id: int, *, lock: bool = False) -> SignedVerdict:
    signed = find(session, SignedVerdict, signed_id)
    if lock:
        service.locked(session, signed.inspection_id)
        session.refresh(signed)
    if latest(session, signed.inspection) is not signed or stage(session, signed) is not Stage.WAITING:
        raise NotWaiting
    return signed


def record_answer(session: Session, officer: Actor, signed: SignedVerdict, objection: str | None = None) -> None:
    signed.answered_by = officer.name
    signed.objection = None if objection is None else typed.text(objection, "note", visits.MAX_NOTE)
    result = "countersigned" if objection is None else "sent_back"
    facts = {"by": officer.id, "inspection": signed.inspection_id}
    decisions.append(session, KIND, officer.id, {"result": result}, facts)
