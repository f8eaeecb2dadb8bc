"""Which keys an account has. The chain's logs are the truth; our rows add what a browser needs, and what is to come."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from hashlib import sha256

from eth_utils.address import to_checksum_address
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.core.access import links, wallets
from muhur.core.access.models import SignIn
from muhur.core.chain import copy, outbox
from muhur.core.chain.models import ChainLog
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.shared.accounts import service
from muhur.shared.accounts.models import Account, AccountKey
from muhur.shared.messages import service as messages

PAGE, STAFF_PAGE = "/app/me/keys", "/app/staff/account/keys"
ADDED, REMOVED = "KeyAdded", "KeyRemoved"
OFFER_LASTS = timedelta(days=1)


class KeyState(StrEnum):
    ACTIVE = "active"
    PENDING = "pending"
    OFFERED = "offered"


@dataclass(frozen=True)
class Key:
    value: str
    state: KeyState
    since: datetime
    credential_id: str | None

    @property
    def wallet(self) -> str | None:
        return to_checksum_address(self.value) if len(self.value) == len(wallets.NOBODY) else None

    @property
    def code(self) -> str:
        """Six digits by which people tell passkeys apart."""
        digits = f"{int(sha256(self.value.encode()).hexdigest(), 16) % 10**6:06}"
        return f"{digits[:3]} {digits[3:]}"


def of(session: Session, account: Account) -> list[Key]:
    """Its keys, those on their way to the chain, and those that wait for its holder's consent."""
    rows = {row.key: row for row in session.scalars(select(AccountKey).where(AccountKey.account_id == account.id))}
    changes = copy.logs_about(account.address, service.ACCOUNTS).where(ChainLog.event.in_([ADDED, REMOVED]))
    latest = {log.arguments["key"]: log for log in session.scalars(changes.order_by(ChainLog.id))}
    found = []
    for value in {**latest, **rows}:
        row, log = rows.get(value), latest.get(value)
        credential_id = row.credential_id if row else None
        if log and log.event == ADDED:
            found.append(Key(value, KeyState.ACTIVE, datetime.fromtimestamp(log.block_time, UTC), credential_id))
        elif row and row.action and row.action.state in outbox.OPEN:
            found.append(Key(value, KeyState.PENDING, row.created_at, credential_id))
        elif row and row.is_offered and row.created_at > clock.now() - OFFER_LASTS:
            found.append(Key(value, KeyState.OFFERED, row.created_at, credential_id))
    return found


def usable(session: Session, account: Account) -> list[Key]:
    """Empty while the account is unclaimed."""
    return [key for key in of(session, account) if key.state is not KeyState.OFFERED]


def is_unclaimed(session: Session, address: str | None) -> bool:
    return (account := service.at(session, address)) is not None and not usable(session, account)


def remember(session: Session, account: Account, value: str, credential_id: str | None) -> AccountKey:
    row = session.scalar(select(AccountKey).where(AccountKey.account_id == account.id, AccountKey.key == value))
    if row is None:
        session.add(row := AccountKey(account_id=account.id, key=value))
    row.credential_id = row.credential_id or credential_id
    return row


def subscribers_of(session: Session, value: str) -> list[Person]:
    """Those whose present account this key signs for, oldest first."""
    holding = select(Person, Account).join(Account, Account.address == Person.wallet).join(AccountKey)
    found = session.execute(holding.where(AccountKey.key == value).order_by(AccountKey.id)).all()
    return [person for person, account in found if value in [key.value for key in usable(session, account)]]


def first_account_of(session: Session, value: str) -> str | None:
    return next((person.wallet for person in subscribers_of(session, value)), None)


def follow(_platform: Platform, session: Session, log: ChainLog) -> None:
    """Tell the holder of a change of keys, whether or not it came through our pages."""
    if (account := service.at(session, log.wallet)) is None:
        return
    value, result = log.arguments["key"], "added" if log.event == ADDED else "removed"
    remember(session, account, value, None).is_offered = False
    if log.event == REMOVED:
        session.execute(delete(SignIn).where(SignIn.wallet == account.address, SignIn.key == value))
        if person := people.by_wallet(session, account.address):
            links.revoke(session, person)  # The first phone came by a link, and may still be signed in by it.
    if account.person_id:
        messages.notify(session, account.person_id, f"key_{result}", link=PAGE, key=log.key)
