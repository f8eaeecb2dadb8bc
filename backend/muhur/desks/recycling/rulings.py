"""Recording what staff decide on the contract. Our pages store nothing: they only ask the wallet to send the call."""

from enum import StrEnum
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.access import wallets
from muhur.core.chain.models import ChainLog
from muhur.desks.recycling.models import Declaration, DeclarationState, Ruling
from muhur.shared.deeds import service as deeds
from muhur.shared.messages.models import DEADLINE
from muhur_oracle.chain.deployment import APPEAL_SECONDS

PAGE = "/app/me/recycling"
STATES = {
    "DeclarationApproved": DeclarationState.APPROVED,
    "DeclarationRejected": DeclarationState.REJECTED,
    "DeclarationReported": DeclarationState.FRAUD,
    "DeclarationReopened": DeclarationState.WAITING,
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
    """The reason if it is a known code, or else "other".

    A call sent straight to the contract can carry any text, which must reach neither the ledger nor a page.
    """
    return reason if reason in (*Rejection, *Fraud) else "other"


def follow_declaration(_platform: Platform, session: Session, log: ChainLog) -> None:
    said, state = log.arguments, STATES[log.event]
    declaration = session.scalar(select(Declaration).where(Declaration.reference == said["declaration"]))
    is_theirs = declaration is not None and declaration.person == wallets.person_behind(session, said["user"])
    facts: dict[str, Any] = {"declaration": said["declaration"], "declared_here": is_theirs}
    if by := said.get("approvedBy") or said.get("rejectedBy") or said.get("reportedBy"):
        facts["by"] = deeds.signer(session, by)
    if state is DeclarationState.APPROVED:
        facts |= {"waste_type": said["wasteType"], "grams": said["grams"], "reward": str(said["reward"])}
    if state is DeclarationState.REJECTED:
        facts["reason"] = known_reason(said["reason"])
    if declaration is not None:
        shown = state if is_theirs or state is DeclarationState.WAITING else DeclarationState.VOID
        session.add(Ruling(log_id=log.id, declaration_id=declaration.id, state=shown))
    result = "reopened" if state is DeclarationState.WAITING else state.value
    link = f"{PAGE}/{declaration.id}" if declaration and is_theirs else PAGE
    deeds.record_about_wallet(session, log, "recycling.decided", result, facts, f"declaration_{result}", link)


def follow_ban(_platform: Platform, session: Session, log: ChainLog) -> None:
    facts = {"by": deeds.signer(session, log.arguments["confirmedBy"]), "reason": known_reason(log.arguments["reason"])}
    deadline = {DEADLINE: str(log.block_time + APPEAL_SECONDS)}
    deeds.record_about_wallet(
        session, log, "recycling.ban", "fraud", facts, "recycling_banned", "/app/me/appeals", **deadline
    )
