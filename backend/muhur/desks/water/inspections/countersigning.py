"""A fraud verdict's way from an inspector, past a second officer, to the chain.

An account signs first, and its contract demands the officer's signature. A plain wallet can send a verdict by itself,
so the pages offer it the transaction only after the officer has agreed.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import any_row, find
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access.models import Staff
from muhur.core.chain import copy, outbox, role_holders
from muhur.core.chain.models import ActionState, ChainAction
from muhur.core.ledger import decisions
from muhur.desks.water.inspections import service, visits
from muhur.desks.water.inspections.models import Finding, Inspection, InspectionState, SignedVerdict
from muhur.desks.water.inspections.proposals import Proposal
from muhur.shared.accounts.service import ACCOUNTS
from muhur.shared.accounts.signing import CALL_LASTS, SignedCall

KIND = "inspection.countersignature"
OFFICERS = (Role.CLERK, Role.INSPECTOR)


class Stage(StrEnum):
    WAITING = "waiting"
    AGREED = "agreed"
    """The inspector's plain wallet has yet to send it."""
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
    if signed.objection is not None:
        return Stage.SENT_BACK
    if copy.chain_time(session) >= signed.call["deadline"]:
        return Stage.LAPSED
    return Stage.WAITING if signed.answered_by is None else Stage.AGREED


def stage_of(session: Session, inspection: Inspection, call: dict[str, Any]) -> Stage | None:
    """None unless this very call was put to a second officer."""
    signed = latest(session, inspection)
    return stage(session, signed) if signed and signed.call["data"] == call["data"] else None


def were_agreed(session: Session, findings: Sequence[Finding]) -> bool:
    answered = select(SignedVerdict.id).where(SignedVerdict.answered_by.is_not(None), SignedVerdict.objection.is_(None))
    return any_row(session, answered.where(SignedVerdict.finding_id.in_([finding.id for finding in findings])))


def officers(session: Session) -> list[Staff]:
    """The members of staff who have the second officer's duty on chain."""
    wallets = [wallet for wallet, roles in role_holders.holders(session).items() if (ACCOUNTS, "OFFICER_ROLE") in roles]
    query = select(Staff).where(Staff.wallet.in_(wallets), Staff.role.in_([*OFFICERS, Role.ADMIN]))
    return list(session.scalars(query.where(Staff.closed_at.is_(None))))


def may_answer(session: Session, staff: Actor, signed: SignedVerdict) -> bool:
    """Where nobody else has the duty, any clerk answers for a plain wallet, which needs no signature on chain."""
    inspection = signed.inspection
    parties = (signed.call["account"], inspection.person.wallet)
    if staff.wallet in parties or staff.staff_id == inspection.inspector_id:
        return False
    others = [officer.id for officer in officers(session) if officer.wallet not in parties]
    return staff.staff_id in others if others or signed.signature else staff.has([Role.CLERK])


def unsigned(session: Session, wallet: str, call: dict[str, Any]) -> SignedCall:
    deadline = copy.chain_time(session) + int(CALL_LASTS.total_seconds())
    return SignedCall({"account": wallet, "target": call["to"], "data": call["data"], "deadline": deadline}, "")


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


def ask(session: Session, inspection: Inspection, proposal: Proposal, number: int, signed: SignedCall) -> SignedVerdict:
    if is_on_its_way(session, inspection):
        raise AlreadySent
    asked = SignedVerdict(
        inspection=inspection,
        finding_id=proposal.finding.id,
        number=number,
        call=signed.call,
        signature=signed.signature,
    )
    session.add(asked)
    session.flush()
    return asked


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
    decisions.append_about(session, KIND, officer.id, {"result": result}, facts)
