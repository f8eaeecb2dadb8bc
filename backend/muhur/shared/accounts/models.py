from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Record
from muhur.core.chain.models import ChainAction


class Account(Record):
    """A contract account. Its address is the `wallet` of a person or a member of staff, or once was, or is to be."""

    __tablename__ = "contract_accounts"

    address: Mapped[str] = mapped_column(unique=True)
    salt: Mapped[str | None]
    """A subscriber's `id` in the contracts, in hexadecimal. Staff have none: their address follows from their key."""
    person_id: Mapped[int | None] = mapped_column(ForeignKey("people.id"), index=True)


class AccountKey(Record):
    """A key that an account has, had or was offered. The chain's logs say which: see `keys.of`."""

    __tablename__ = "account_keys"
    __table_args__ = (UniqueConstraint("account_id", "key"),)

    account_id: Mapped[int] = mapped_column(ForeignKey("contract_accounts.id"))
    key: Mapped[str] = mapped_column(index=True)
    """As the contract takes it, in lower-case hexadecimal: a passkey's 64 bytes, or a wallet's 20."""
    credential_id: Mapped[str | None] = mapped_column(index=True)
    """How a browser names the passkey. None for a wallet, and for a passkey that was added past our pages."""
    is_offered: Mapped[bool] = mapped_column(default=False)
    """Whether it waits for the account's holder to add it."""
    action_id: Mapped[int | None] = mapped_column(ForeignKey("chain_actions.id"))
    """The call that adds it to the account."""

    account: Mapped[Account] = relationship(lazy="selectin")
    action: Mapped[ChainAction | None] = relationship(lazy="selectin")


class Relay(Record):
    """A call that the service sends for an account."""

    __tablename__ = "relays"
    __table_args__ = (Index(None, "account_id", "created_at"),)

    account_id: Mapped[int] = mapped_column(ForeignKey("contract_accounts.id"))
    action_id: Mapped[int] = mapped_column(ForeignKey("chain_actions.id"), unique=True)
    call: Mapped[str]
    """The target and the data, so that pressing a button twice is noticed."""
    is_followed: Mapped[bool] = mapped_column(default=True, index=True)
    """True until the call is mined, or its holder has been told that it was refused."""

    action: Mapped[ChainAction] = relationship(lazy="selectin")
