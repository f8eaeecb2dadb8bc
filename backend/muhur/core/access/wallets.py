"""Who is behind a wallet, now or before it was replaced."""

from typing import NamedTuple

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access.models import Staff, WalletMove
from muhur.core.chain.models import ChainLog
from muhur.core.people import service as people
from muhur.core.people.models import Person

NOBODY = "0x" + "0" * 40


class Wait(NamedTuple):
    """A new wallet's wait to replace a lost one."""

    ready_at: int
    """Zero until the replacement is approved."""
    is_blocked: bool


WAITS: Hook[[Session, str], Wait | None] = Hook()


class MistypedWallet(Refusal):
    field = "wallet"
    message = N_("This address has a typing mistake: its capital letters do not match its checksum. Copy it again.")


def checked(value: str) -> str:
    """Parse an address that will be given money or rights. If it is in mixed case, its checksum must be right."""
    wallet, digits = typed.wallet(value), value.strip()[2:]
    if digits not in (wallet[2:], digits.lower(), digits.upper()):
        raise MistypedWallet
    return wallet


def person_behind(session: Session, wallet: str) -> Person | None:
    """The person who has or had this wallet. Former wallets count, since a reorg makes us read their logs again."""
    moved = select(Person).join(WalletMove, WalletMove.person_id == Person.id).where(WalletMove.old_wallet == wallet)
    return people.by_wallet(session, wallet) or session.scalar(moved)


def wait_of(platform: Platform, session: Session, wallet: str | None) -> Wait | None:
    return next(filter(None, WAITS.call(platform, session, wallet)), None) if wallet else None


def staff_behind(session: Session, wallet: str) -> Staff | None:
    return session.scalar(select(Staff).where(Staff.wallet == wallet))


def with_former(session: Session, wallet: str) -> list[str]:
    """A wallet, and those that it has replaced."""
    former = select(WalletMove.old_wallet).join(Person, WalletMove.person_id == Person.id)
    return [wallet, *session.scalars(former.where(Person.wallet == wallet))]


def logs_about(session: Session, wallet: str, event: str) -> Select[ChainLog]:
    """Newest first."""
    wallets = with_former(session, wallet)
    return select(ChainLog).where(ChainLog.wallet.in_(wallets), ChainLog.event == event).order_by(ChainLog.id.desc())
