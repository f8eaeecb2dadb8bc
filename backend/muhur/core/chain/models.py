from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Base, Record, index_where_set


class ActionState(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    MINED = "mined"
    REFUSED = "refused"


class Signer(StrEnum):
    """The server's keys."""

    ORACLE = "oracle"
    OFFICE = "office"
    """Keeps unclaimed accounts, and records lira that come in and go out."""
    RELAYER = "relayer"
    """Has no role. It pays the gas of calls that anyone may send."""


class ChainAction(Record):
    """A row of the outbox: a call that one of our keys is to make. The contracts refuse to do any of them twice."""

    __tablename__ = "chain_actions"
    __table_args__ = (index_where_set("refused_in"),)

    signer: Mapped[str] = mapped_column(default=Signer.ORACLE, server_default=Signer.ORACLE.value)
    contract: Mapped[str]
    function: Mapped[str]
    arguments: Mapped[list[Any]]
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"), index=True)
    state: Mapped[str] = mapped_column(default=ActionState.WAITING, index=True)
    not_before: Mapped[datetime | None]
    reverts: Mapped[int] = mapped_column(default=0)
    error: Mapped[str | None]
    refused_in: Mapped[int | None]
    """The block at which the contract refused the call. If a reorg removes that block, a decision's call is retried."""
    transaction_hash: Mapped[str | None]


class Transaction(Record):
    """One nonce of one key. It is open until `block_number` says where the nonce was spent."""

    __tablename__ = "chain_transactions"
    __table_args__ = (UniqueConstraint("sender", "nonce"),)

    sender: Mapped[str]
    nonce: Mapped[int]
    action_id: Mapped[int | None] = mapped_column(ForeignKey("chain_actions.id"), index=True)
    fields: Mapped[dict[str, Any]]
    """All the signed fields except the fees."""
    block_number: Mapped[int | None] = mapped_column(index=True)

    action: Mapped[ChainAction | None] = relationship(lazy="selectin")
    attempts: Mapped[list["Attempt"]] = relationship(order_by="Attempt.id", lazy="selectin")


class Attempt(Record):
    """A transaction as it was signed at one fee. Any attempt may be the one that is mined."""

    __tablename__ = "chain_attempts"

    transaction_id: Mapped[int] = mapped_column(ForeignKey("chain_transactions.id"), index=True)
    hash: Mapped[str] = mapped_column(index=True)
    raw: Mapped[bytes]
    fees: Mapped[dict[str, Any]]


class Block(Base):
    """The last block of an indexed range. While the chain has this hash, all earlier blocks are unchanged too."""

    __tablename__ = "chain_blocks"

    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    hash: Mapped[str]
    timestamp: Mapped[int]


class ChainLog(Record):
    __tablename__ = "chain_logs"
    __table_args__ = (UniqueConstraint("block_number", "log_index"), Index(None, "wallet", "id"))

    block_number: Mapped[int]
    log_index: Mapped[int]
    block_time: Mapped[int]
    transaction_hash: Mapped[str] = mapped_column(index=True)
    key: Mapped[str]
    """The transaction's hash and the log's place in it: the same if a reorg moves the transaction."""
    contract: Mapped[str]
    event: Mapped[str] = mapped_column(index=True)
    wallet: Mapped[str | None]
    """The first address among the arguments: whom the log is about."""
    arguments: Mapped[dict[str, Any]]


class Standing(Base):
    """A copy of what a contract's `standing(wallet)` answers. The chain is the truth."""

    __tablename__ = "standings"

    contract: Mapped[str] = mapped_column(primary_key=True)
    wallet: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[dict[str, Any] | None]
    block_number: Mapped[int | None] = mapped_column(index=True)
    """The block at which the standing was read. None while it is stale and has to be read again."""
