"""The one sender of each of the server's keys. A transaction is stored, signed, before any node sees it."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple, cast

from eth_typing import HexStr
from eth_utils.address import to_checksum_address
from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session
from web3.exceptions import ContractLogicError, TransactionNotFound, Web3RPCError
from web3.types import TxParams

from muhur.base import clock
from muhur.base.database.queries import advisory_lock, any_row
from muhur.base.platform import Platform
from muhur.core.chain import broadcasts, copy, fees, indexer, outbox, reorgs
from muhur.core.chain.broadcasts import Answer
from muhur.core.chain.models import ActionState, Attempt, ChainAction, ChainLog, Signer, Transaction
from muhur_oracle.chain import node

log = logging.getLogger(__name__)

MAX_IN_FLIGHT = 16
"""What a node's pool guarantees to keep for one account."""
MAX_REVERTS = 3
WAIT_FOR_ROLE = timedelta(seconds=30)
WAIT_FOR_BLOCK = timedelta(seconds=1)
OFFER_AGAIN_SECONDS = 3

_IS_OPEN = Transaction.block_number.is_(None)


class _Ending(NamedTuple):
    block: int
    mined_as: str | None = None
    is_reverted: bool = False


@dataclass
class _Offer:
    """What this process has heard of an attempt."""

    again_at: float = 0
    is_refused: bool = False
    stuck_since: datetime | None = None
    """Since when only its fee can have kept it out of a block. None while something else may have."""


class Sender:
    def __init__(self, platform: Platform, signer: Signer = Signer.ORACLE) -> None:
        self._db, self._chain, self._w3 = platform.db, platform.chain, platform.chain.w3
        self._signer, self._key = signer, platform.chain.keys[signer]
        self._address = self._key.address
        self._stuck_after = timedelta(seconds=platform.settings.stuck_seconds)
        self._fee_cap = platform.settings.max_fee_gwei * fees.GWEI
        self._complaint = ""
        self._offers: dict[str, _Offer] = {}
        """By the attempt's hash."""

    def step(self) -> bool:
        """Check the pending transactions and send the waiting calls. Returns whether anything changed."""
        with self._db.read() as session:
            indexed = indexer.indexed_up_to(session)
            if not self._has_work(session):
                return False
        head = self._w3.eth.block_number
        if head < indexed and not self._chain.is_local:
            raise reorgs.NodeBehind("the node lacks blocks that we have seen")
        spent = self._spent_nonces(head)
        with self._db.read() as session:
            in_flight = list(session.scalars(select(Transaction).where(_IS_OPEN).order_by(Transaction.nonce)))
        own = [transaction for transaction in in_flight if transaction.sender == self._address]
        unspent = [transaction for transaction in own if transaction.nonce >= spent]
        moved = [self._settle(transaction) for transaction in own if transaction.nonce < spent]
        moved += [self._take_over(each) for each in in_flight if self._is_of_former_key(each)]
        if unspent and unspent[0].nonce > spent:
            # Someone else's transaction had this nonce and has vanished. Ours cannot be mined until the gap is filled,
            # so fill it with an empty transfer.
            gas = self._w3.eth.estimate_gas({"from": self._address, "to": self._address})
            self._send(None, {"to": self._address, "gas": _with_margin(gas)}, spent)
        self._push_all(unspent)
        with self._db.read() as session:
            due = or_(ChainAction.not_before.is_(None), ChainAction.not_before <= clock.now())
            queue = select(ChainAction).where(ChainAction.state == ActionState.WAITING, due).order_by(ChainAction.id)
            queue = queue.where(ChainAction.signer == self._signer)
            waiting = list(session.scalars(queue.limit(max(0, MAX_IN_FLIGHT - len(unspent)))))
        for action in waiting:
            self._start(action, spent, {indexed, head})
        return any(moved) or bool(waiting)

    def _spent_nonces(self, head: int) -> int:
        """How many of the key's nonces are spent. Any later transaction that counted as mined is opened again.

        Besu answers 0 for a block whose state it lacks, so the node is not believed against the copy of the chain.
        If the copy is wrong, the indexer finds a reorg.
        """
        spent = self._w3.eth.get_transaction_count(self._address, head)
        is_undone = (Transaction.sender == self._address) & (Transaction.nonce >= spent)
        with self._db.read() as session:
            undone = select(Transaction.id).where(is_undone, ~_IS_OPEN)
            logged = undone.join(Attempt).join(ChainLog, ChainLog.transaction_hash == Attempt.hash)
            has_undone = any_row(session, undone)
            is_doubted = has_undone and (any_row(session, logged) or not copy.is_caught_up(session))
        if is_doubted or (spent == 0 and not self._w3.eth.get_code(self._chain.contracts["Ledger"].address, head)):
            raise reorgs.NodeBehind("the node lacks the state in which our transactions are mined")
        if has_undone:
            with self._db.write(quiet=True) as session:
                reorgs.reopen(session, is_undone)
        return spent

    def _has_work(self, session: Session) -> bool:
        """Whether to ask the node anything. The other keys are mostly idle, and each request may count against a quota.

        A reorg makes their transactions open again.
        """
        calls = select(ChainAction.id).where(ChainAction.signer == self._signer, ChainAction.state.in_(outbox.OPEN))
        transactions = select(Transaction.id).where(Transaction.sender == self._address, _IS_OPEN)
        return self._signer is Signer.ORACLE or any_row(session, calls) or any_row(session, transactions)

    def _is_of_former_key(self, transaction: Transaction) -> bool:
        action = transaction.action
        return transaction.sender != self._address and action is not None and action.signer == self._signer

    def _start(self, action: ChainAction, spent: int, blocks: set[int]) -> None:
        call = self._chain.call(action.contract, action.function, *action.arguments)
        trial = cast(TxParams, {"from": self._address, **call})
        try:
            gas = self._w3.eth.estimate_gas(trial)
        except ContractLogicError as error:
            name = self._chain.revert_name(error)
            self._refuse(action, name, min(blocks) if all(self._reverts(trial, at) for at in blocks) else None)
            return
        with self._db.read() as session:
            nonce = self._next_nonce(session, spent)
        self._send(action.id, {**call, "gas": _with_margin(gas)}, nonce)

    def _reverts(self, trial: TxParams, block: int) -> bool:
        """Whether the call reverts at this block.

        A gas estimate cannot tell: it may come from a node that lags, or rest on a block that a reorg removes.
        """
        try:
            self._w3.eth.call(trial, max(block, 0))
        except node.NODE_ERRORS as error:
            return isinstance(error, ContractLogicError)
        return False

    def _refuse(self, action: ChainAction, error: str, block: int | None) -> None:
        if error != action.error:
            log.warning("%s refuses %s: %s", action.contract, action.function, error)
        with self._db.write(quiet=True) as session:
            action = session.get_one(ChainAction, action.id, with_for_update=True)
            if action.state != ActionState.WAITING:
                return
            action.error = error
            if error == "AccessControlUnauthorizedAccount":
                action.not_before = clock.now() + WAIT_FOR_ROLE
            elif block is None:
                action.not_before = clock.now() + WAIT_FOR_BLOCK
            else:
                action.state, action.refused_in = ActionState.REFUSED, block

    def _send(self, action_id: int | None, call: dict[str, Any], nonce: int) -> None:
        fields = {**call, "nonce": nonce, "chainId": self._chain.id, "value": 0}
        attempt = self._sign(fields, fees.current(self._w3, self._fee_cap))
        with self._db.write(quiet=True) as session:
            if action_id is not None:
                action = session.get_one(ChainAction, action_id, with_for_update=True)
                if action.state != ActionState.WAITING:
                    return
                action.state, action.transaction_hash, action.error = ActionState.SENT, attempt.hash, None
            session.add(
                Transaction(sender=self._address, nonce=nonce, action_id=action_id, fields=fields, attempts=[attempt])
            )
        self._broadcast(attempt)

    def _push_all(self, unspent: list[Transaction]) -> None:
        lasts = {transaction.attempts[-1].hash for transaction in unspent}
        self._offers = {last: offer for last, offer in self._offers.items() if last in lasts}
        if not unspent:
            self._complaint = ""
        is_held_up = False
        for transaction in unspent:
            if is_held_up and (offer := self._offers.get(transaction.attempts[-1].hash)):
                offer.stuck_since = None  # No fee gets it mined before the refused one with a lower nonce.
            is_held_up |= self._push(transaction).is_refused

    def _push(self, transaction: Transaction) -> _Offer:
        """Broadcast a transaction again, at a higher fee if it is stuck. The node may have missed or dropped it."""
        attempt = transaction.attempts[-1]
        since = self._offers.get(attempt.hash, _Offer()).stuck_since
        if since is not None and clock.now() - since >= self._stuck_after:
            higher = fees.raised(attempt.fees, fees.current(self._w3, self._fee_cap), self._fee_cap)
            if higher is None:
                self._complain("a transaction is stuck at MUHUR_MAX_FEE_GWEI")
            elif higher != attempt.fees:
                attempt = self._sign(transaction.fields, higher)
                attempt.transaction_id = transaction.id
                with self._db.write(quiet=True) as session:
                    session.add(attempt)
        if self._chain.is_local or time.monotonic() >= self._offers.get(attempt.hash, _Offer()).again_at:
            self._broadcast(attempt)
        return self._offers[attempt.hash]

    def _take_over(self, transaction: Transaction) -> bool:
        """Handle a transaction of the key that this signer had before a rotation.

        Its fee can no longer be raised, so unless its nonce is spent, its call is queued again for the new key.
        """
        if transaction.nonce < self._w3.eth.get_transaction_count(to_checksum_address(transaction.sender)):
            return self._settle(transaction)
        with self._db.write(quiet=True) as session:
            transaction = session.get_one(Transaction, transaction.id, with_for_update=True)
            if transaction.action is not None and transaction.action.state == ActionState.SENT:
                transaction.action.state = ActionState.WAITING
            transaction.action = None
        return True

    def _settle(self, transaction: Transaction) -> bool:
        """Record how a transaction ended once its nonce is spent, by one of our attempts or by someone else."""
        if (ending := self._ending(transaction)) is None:
            return False
        with self._db.write(quiet=True) as session:
            advisory_lock(session, reorgs.COPY_LOCK)
            # Once the indexer has passed the block, its logs are stored and a reorg of it will be noticed.
            if ending.block > indexer.indexed_up_to(session):
                return False
            transaction = session.get_one(Transaction, transaction.id)
            if transaction.block_number is not None:
                return True
            transaction.block_number, action = ending.block, transaction.action
            if action is None or action.state == ActionState.MINED:
                return True
            if ending.mined_as is not None:
                action.state, action.error, action.transaction_hash = ActionState.MINED, None, ending.mined_as
            else:
                action.reverts += ending.is_reverted
                gives_up = action.reverts >= MAX_REVERTS
                action.state, action.error = (
                    (ActionState.REFUSED, "Reverted") if gives_up else (ActionState.WAITING, None)
                )
        return True

    def _ending(self, transaction: Transaction) -> _Ending | None:
        """The block at which the transaction's nonce was spent, and by which attempt. None if not known yet.

        The copied logs are searched first, since a node that lags, or has dropped old receipts, reports no receipt.
        """
        hashes = [attempt.hash for attempt in reversed(transaction.attempts)]
        with self._db.read() as session:
            indexed = indexer.indexed_up_to(session)
            if found := session.scalar(select(ChainLog).where(ChainLog.transaction_hash.in_(hashes)).limit(1)):
                return _Ending(found.block_number, found.transaction_hash)
        for attempt in hashes:
            with suppress(TransactionNotFound):
                receipt = self._w3.eth.get_transaction_receipt(HexStr(attempt))
                is_reverted = receipt["status"] != 1
                return _Ending(receipt["blockNumber"], None if is_reverted else attempt, is_reverted)
        with suppress(Web3RPCError):
            if transaction.nonce < self._w3.eth.get_transaction_count(
                to_checksum_address(transaction.sender), max(indexed, 0)
            ):
                return _Ending(indexed)
        return None

    def _sign(self, fields: dict[str, Any], offer: fees.Fees) -> Attempt:
        signed = self._key.sign_transaction({**fields, **offer})
        return Attempt(hash=signed.hash.to_0x_hex(), raw=bytes(signed.raw_transaction), fees=offer)

    def _broadcast(self, attempt: Attempt) -> None:
        """The answer says only whether a higher fee could help. The nonce and the receipts tell what became of it."""
        # The wait of an attempt that another process signed began then, unless it is now refused.
        since = clock.now() if attempt.hash in self._offers else attempt.created_at
        offer = self._offers.setdefault(attempt.hash, _Offer())
        offer.again_at = time.monotonic() + OFFER_AGAIN_SECONDS
        try:
            self._w3.eth.send_raw_transaction(attempt.raw)
            answer = Answer.TAKEN
        except Web3RPCError as error:
            answer = broadcasts.meaning_of(said := node.describe(error))
            if answer in (Answer.UNDERPRICED, Answer.REFUSED):
                self._complain(f"the node refuses a transaction: {said}")
        offer.is_refused = answer is Answer.REFUSED
        offer.stuck_since = (offer.stuck_since or since) if answer in (Answer.TAKEN, Answer.UNDERPRICED) else None

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            log.warning("%s", complaint)
        self._complaint = complaint

    def _next_nonce(self, session: Session, spent: int) -> int:
        last = session.scalar(select(func.max(Transaction.nonce)).where(Transaction.sender == self._address))
        return spent if last is None else max(spent, last + 1)


def _with_margin(gas: int) -> int:
    """The state may change before mining, and the cost with it. On a rollup, so may the price of the parent's data."""
    return gas * 3 // 2 + 60_000
