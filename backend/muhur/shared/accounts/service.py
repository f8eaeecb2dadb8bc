"""Opening accounts and finding them."""

import secrets
from collections.abc import Callable, Mapping
from typing import NamedTuple

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.base.refusals import N_, Refusal
from muhur.core.access import wallets
from muhur.core.chain.deployment import Deployment
from muhur.core.people.models import Person
from muhur.shared.accounts.models import Account
from muhur_oracle.chain import accounts

ACCOUNTS = "Accounts"
_ADD = Prepared(insert(Account))


class NoAccounts(Refusal):
    status = 409
    field = "wallet"
    message = N_("A wallet is needed until the operator has run muhur chain add-accounts and restarted the service.")


class NoContractsYet(NoAccounts):
    message = N_("An account's address follows from the contracts. Start muhur serve once, so that they are known.")


class NewAccount(NamedTuple):
    address: str
    salt: str


def maker(session: Session) -> Callable[[], NewAccount]:
    """Makes accounts to `store`. That takes no transaction: the contract creates one when it is first needed."""
    factory = _factory(session)

    def make() -> NewAccount:
        salt = secrets.token_bytes(32)
        return NewAccount(accounts.address_of(*factory, salt), f"0x{salt.hex()}")

    return make


def store(session: Session, by_person: Mapping[int, NewAccount]) -> None:
    rows = [{"created_at": clock.now(), "person_id": key, **new._asdict()} for key, new in by_person.items()]
    _ADD.run_many(session.connection(), rows)


def open_for(session: Session, person_id: int) -> Account:
    """Give a person a new account."""
    store(session, {person_id: (new := maker(session)())})
    return session.scalars(select(Account).where(Account.address == new.address)).one()


def spare_for(session: Session, person: Person) -> Account:
    """An account of the person's that has never been used, to replace the present one. It is made if there is none."""
    used = wallets.with_former(session, person.wallet or "")
    spare = session.scalar(select(Account).where(Account.person_id == person.id, Account.address.not_in(used)))
    return spare or open_for(session, person.id)


def address_for(session: Session, key: str) -> str:
    """The account that belongs to a key from the start, as a member of staff's does."""
    return accounts.address_for(*_factory(session), bytes.fromhex(key[2:]))


def at(session: Session, address: str | None) -> Account | None:
    """The account with this address. None for an ordinary wallet."""
    return session.scalar(select(Account).where(Account.address == address)) if address else None


def _factory(session: Session) -> tuple[str, str]:
    deployment = Deployment.stored(session)
    if deployment is None:
        raise NoContractsYet
    if deployment.accounts is None:
        raise NoAccounts
    return deployment.addresses[ACCOUNTS], deployment.accounts.implementation
