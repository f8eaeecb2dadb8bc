"""Replacing a lost wallet, and keeping each person's wallet as the chain has it."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.access import links, wallets
from muhur.core.access.models import WalletMove
from muhur.core.chain import copy
from muhur.core.chain.models import ChainLog, Standing
from muhur.core.ledger import decisions
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.desks.remedies.penalties import VAULT
from muhur.shared.accounts import service as accounts
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Priority
from muhur.shared.deeds import service as deeds
from muhur.shared.messages import service as messages
from muhur.shared.messages import told

STEPS = {
    "ReplacementProposed": "proposed",
    "ReplacementApproved": "approved",
    "ReplacementCancelled": "cancelled",
    "WalletReplaced": "completed",
}


class WalletNotFree(Refusal):
    status = 409
    field = "wallet"
    message = N_("This wallet is, or was, in use here. The citizen needs a new one.")


@dataclass(frozen=True)
class Replacement:
    old_wallet: str
    new_wallet: str
    ready_at: int
    """When the replacement can be completed. Zero until it is approved."""


def of(session: Session, wallet: str | None) -> Replacement | None:
    return _within(wallet or "", copy.standing(session, VAULT, wallet))


def pending(session: Session) -> list[Replacement]:
    proposed = select(Standing).where(Standing.value["replacementWallet"].as_string() != wallets.NOBODY)
    rows = session.scalars(proposed.order_by(Standing.wallet))
    return [replacement for row in rows if (replacement := _within(row.wallet, row.value or {}))]


def check_free(platform: Platform, session: Session, wallet: str) -> None:
    """Refuse a new wallet that is in use or already proposed. The contract sees neither enrolment nor such a clash."""
    promised = [replacement.new_wallet for replacement in pending(session)]
    is_ours = wallet in (*platform.chain.own_addresses, *promised) or accounts.at(session, wallet)
    if is_ours or wallets.person_behind(session, wallet) or wallets.staff_behind(session, wallet):
        raise WalletNotFree


def new_account(session: Session, old_wallet: str) -> str:
    """An unclaimed account for the holder of a lost wallet or of lost passkeys."""
    if (person := people.by_wallet(session, old_wallet)) is None:
        raise NotFound
    return accounts.spare_for(session, find(session, Person, person.id, lock=True)).address


def is_blocked(session: Session, replacement: Replacement) -> bool:
    """Whether the new wallet has since been enrolled for someone, or has a record of its own in the vault."""
    standing = copy.standing(session, VAULT, replacement.new_wallet)
    has_record = any(standing.get(part) for part in ("deposit", "held", "inspectionCount", "anomalyConfirmed"))
    return has_record or people.by_wallet(session, replacement.new_wallet) is not None


def wait_of(session: Session, new_wallet: str) -> wallets.Wait | None:
    proposed = select(ChainLog.wallet).where(
        ChainLog.event == "ReplacementProposed", ChainLog.arguments["newWallet"].as_string() == new_wallet
    )
    for old_wallet in session.scalars(proposed).all():
        if (replacement := of(session, old_wallet)) and replacement.new_wallet == new_wallet:
            return wallets.Wait(replacement.ready_at, is_blocked(session, replacement))
    return None


def report_blocked(session: Session, replacement: Replacement) -> None:
    """Open a case and tell the citizen, once for each proposal."""
    person = people.by_wallet(session, replacement.old_wallet)
    proposal = session.scalar(wallets.logs_about(session, replacement.old_wallet, "ReplacementProposed").limit(1))
    if person is None or proposal is None or told.is_written(session, person.id, key := f"blocked:{proposal.key}:"):
        return
    decision = decisions.record(session, person, "wallet.blocked", {}, {"new_wallet": replacement.new_wallet})
    cases.raise_case(session, person.id, decision.id, "wallet", Priority.HIGH)
    messages.notify(session, person.id, "replacement_blocked", link="/app/me", key=key)


def follow_step(_platform: Platform, session: Session, log: ChainLog) -> None:
    said, step = log.arguments, STEPS[log.event]
    facts: dict[str, Any] = {"new_wallet": said["newWallet"]}
    if by := said.get("proposedBy") or said.get("approvedBy") or said.get("cancelledBy"):
        facts["by"] = deeds.signer(session, by)
    short = f"{said['newWallet'][:10]}…{said['newWallet'][-8:]}"
    values = {"wallet": short, **({"ready_at": str(said["readyAt"])} if "readyAt" in said else {})}
    notice = f"{'new_account' if accounts.at(session, said['newWallet']) else 'replacement'}_{step}"
    deeds.record_about_wallet(session, log, "wallet.replacement", step, facts, notice, "/app/me", **values)
    if step == "completed":
        _move(session, log, said["oldWallet"], said["newWallet"])


def lost_moves(_platform: Platform, session: Session) -> list[int]:
    """The newest wallet move that a reorg has undone. A person's moves must be reversed newest first."""
    lost = select(WalletMove.id).where(WalletMove.log_id.is_(None)).order_by(WalletMove.id.desc()).limit(1)
    found = list(session.scalars(lost))
    return found if found and copy.is_caught_up(session) else []


def take_back(platform: Platform, move_id: int) -> None:
    with platform.db.write() as session:
        move = session.get(WalletMove, move_id, with_for_update=True)
        if move is not None and move.log_id is None:
            _undo(session, move)


def _within(wallet: str, standing: dict[str, Any]) -> Replacement | None:
    new_wallet = standing.get("replacementWallet", wallets.NOBODY)
    return None if new_wallet == wallets.NOBODY else Replacement(wallet, new_wallet, standing["replacementReadyAt"])


def _move(session: Session, log: ChainLog, old: str, new: str) -> None:
    if earlier := session.scalar(select(WalletMove).where(WalletMove.old_wallet == old).with_for_update()):
        if earlier.new_wallet == new:
            earlier.log_id = log.id
            return
        _undo(session, earlier)
    person, displaced = people.by_wallet(session, old), people.by_wallet(session, new)
    if person is None:
        return
    if displaced is not None:
        # The chain now keeps `person`'s money under the new wallet, so it must stop signing in as someone else.
        displaced.wallet = None
        decision = decisions.record(session, displaced, "wallet.displaced", {}, {"wallet": new})
        cases.raise_case(session, decision.person_id, decision.id, "wallet", Priority.HIGH)
    links.revoke(session, person)  # A lost phone may hold some, and they could claim a new account.
    person.wallet = new
    displaced_id = displaced.id if displaced else None
    session.add(
        WalletMove(person_id=person.id, old_wallet=old, new_wallet=new, displaced_id=displaced_id, log_id=log.id)
    )


def _undo(session: Session, move: WalletMove) -> None:
    if people.by_wallet(session, move.old_wallet) is None:
        session.get_one(Person, move.person_id).wallet = move.old_wallet
        session.flush()
        if move.displaced_id is not None:
            session.get_one(Person, move.displaced_id).wallet = move.new_wallet
    session.delete(move)
    session.flush()
