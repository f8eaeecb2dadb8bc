"""Following what staff decide on the contract. Our pages only ask their wallet to send it, and store nothing."""

from enum import StrEnum
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.auth import acts, wallets
from muhur.chain.models import ChainLog
from muhur.platform import Platform
from muhur.recycling.models import Declaration, Ruling, State

PAGE = "/app/me/recycling"
STATES = {
    "DeclarationApproved": State.APPROVED,
    "DeclarationRejected": State.REJECTED,
    "DeclarationReported": State.FRAUD,
    "DeclarationReopened": State.WAITING,
}


class Rejection(StrEnum):
    NOT_BROUGHT = "not_brought"
    NOT_RECYCLABLE = "not_recyclable"
    SOILED = "soiled"
    DUPLICATE = "duplicate"
    BANNED = "banned"


class Fraud(StrEnum):
    FALSE_WEIGHT = "false_weight"
    PADDED_LOAD = "padded_load"
    CLAIMED_TWICE = "claimed_twice"
    TAKEN_FROM_BIN = "taken_from_bin"


def known_reason(reason: str) -> str:
    """A call straight to the contract can carry any text, which belongs neither in the ledger nor on a page."""
    return reason if reason in (*Rejection, *Fraud) else "other"


def follow_declaration(_platform: Platform, session: Session, log: ChainLog) -> None:
    said, state = log.arguments, STATES[log.event]
    declaration = session.scalar(select(Declaration).where(Declaration.reference == said["declaration"]))
    is_theirs = declaration is not None and declaration.person == wallets.person_behind(session, said["user"])
    facts: dict[str, Any] = {"declaration": said["declaration"], "declared_here": is_theirs}
    if by := said.get("approvedBy") or said.get("rejectedBy") or said.get("reportedBy"):
        facts["by"] = acts.signer(session, by)
    if state is State.APPROVED:
        facts |= {"waste_type": said["wasteType"], "grams": said["grams"], "reward": str(said["reward"])}
    if state is State.REJECTED:
        facts["reason"] = known_reason(said["reason"])
    if declaration is not None:
        shown = state if is_theirs or state is State.WAITING else State.VOID
        session.add(Ruling(log_id=log.id, declaration_id=declaration.id, state=shown))
    result = "reopened" if state is State.WAITING else state.value
    link = f"{PAGE}/{declaration.id}" if declaration and is_theirs else PAGE
    acts.record_about_wallet(session, log, "recycling.decided", result, facts, f"declaration_{result}", link)


def follow_ban(_platform: Platform, session: Session, log: ChainLog) -> None:
    facts = {"by": acts.signer(session, log.arguments["confirmedBy"]), "reason": known_reason(log.arguments["reason"])}
    acts.record_about_wallet(session, log, "recycling.ban", "fraud", facts, "recycling_banned", "/app/me/appeals")
