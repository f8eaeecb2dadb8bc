"""An appeal's statement and reasons, and following appeals on both contracts."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.core.access import wallets
from muhur.core.chain.models import ChainLog
from muhur.desks.remedies import penalties
from muhur.desks.remedies.models import Statement
from muhur.desks.remedies.penalties import Penalty, PenaltyState
from muhur.shared.deeds import service as deeds

PAGE = "/app/me/appeals"
MAX_STATEMENT = 4000


class Upholding(StrEnum):
    EVIDENCE_STANDS = "evidence_stands"
    NOT_EXPLAINED = "not_explained"


class Overturning(StrEnum):
    NOT_PROVEN = "not_proven"
    STAFF_ERROR = "staff_error"
    FAULTY_EQUIPMENT = "faulty_equipment"
    INNOCENT_CAUSE = "innocent_cause"


@dataclass(frozen=True)
class File:
    """All that a page shows of one penalty."""

    penalty: Penalty
    cause: ChainLog | None
    statement: str | None
    answer_reason: str | None


def file_of(session: Session, penalty: Penalty) -> File:
    person, answer = wallets.person_behind(session, penalty.wallet), penalties.answer_to(session, penalty)
    statement = _statement(session, person.id, penalty) if person else None
    reason = _known_reason(answer) if answer else None
    return File(penalty, penalties.cause_of(session, penalty), statement.text if statement else None, reason)


def keep_statement(session: Session, person_id: int, penalty: Penalty, text: str) -> None:
    """Save the citizen's statement. It can be changed only until the appeal is on the chain."""
    written = typed.optional_text(text, "statement", MAX_STATEMENT) or ""
    if penalty.state is not PenaltyState.OPEN:
        return
    if statement := _statement(session, person_id, penalty):
        statement.text = written
    elif written:
        session.add(Statement(person_id=person_id, penalty=_key(session, penalty), text=written))


def follow_appeal(_platform: Platform, session: Session, log: ChainLog) -> None:
    answer_by = str(log.arguments["answerBy"])
    deeds.record_about_wallet(session, log, "appeal", "filed", _about(log), "appeal_filed", PAGE, due_at=answer_by)


def follow_answer(_platform: Platform, session: Session, log: ChainLog) -> None:
    result = "upheld" if log.event.endswith("Upheld") else "overturned"
    facts = {**_about(log), "by": deeds.signer(session, log.arguments["decidedBy"]), "reason": _known_reason(log)}
    deeds.record_about_wallet(session, log, "appeal", result, facts, f"{facts['against']}_{result}", PAGE)


def follow_release(platform: Platform, session: Session, log: ChainLog) -> None:
    """The message rounds up, as the debt was that the citizen paid."""
    units = log.arguments["amount"]
    facts = {"amount": str(units), "forfeit": log.arguments["forfeitId"]}
    shown = str(platform.chain.deployment.token.rounded_up(units))
    deeds.record_about_wallet(session, log, "forfeit", "released", facts, "forfeit_released", PAGE, amount=shown)


def follow_refund(platform: Platform, session: Session, log: ChainLog) -> None:
    units = log.arguments["amount"]
    facts = {"amount": str(units), "forfeit": None}
    notice = "refund_claimed" if platform.chain.deployment.token.rounded_down(units) else "refund_used"
    deeds.record_about_wallet(session, log, "refund", "claimed", facts, notice, PAGE, amount=str(units))


def _about(log: ChainLog) -> dict[str, Any]:
    forfeit_id = log.arguments.get("forfeitId")
    return {"against": "ban"} if forfeit_id is None else {"against": "verdict", "forfeit": forfeit_id}


def _known_reason(answer: ChainLog) -> str:
    """The answer's reason as a known code.

    A call sent straight to the contract can carry any text, which must reach neither the ledger nor a page.
    """
    if answer.arguments["decidedBy"] == wallets.NOBODY:
        return "unanswered"
    return str(answer.arguments["reason"]) if answer.arguments["reason"] in (*Upholding, *Overturning) else "other"


def _statement(session: Session, person_id: int, penalty: Penalty) -> Statement | None:
    return session.scalar(
        select(Statement).where(Statement.person_id == person_id, Statement.penalty == _key(session, penalty))
    )


def _key(session: Session, penalty: Penalty) -> str:
    """A unique key for a penalty. For a ban it is the key of the log that imposed it, since bans reuse one name."""
    cause = penalties.cause_of(session, penalty) if penalty.is_ban else None
    return cause.key if cause else penalty.name
