"""The one sender of each of the server's keys. A transaction is stored, signed, before any node sees it."""

import logging
import time
from contextlib import suppress
from datetime import timedelta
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
from muhur.core.chain import fees, indexer, outbox, reorgs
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


class Sender:
    def __init__(self, platform: Platform, signer: Signer = Signer.ORACLE) -> None:
        self._db, self._chain, self._w3 = platform.db, platform.chain, platform.chain.w3
        self._signer, self._key = signer, platform.chain.keys[signer]
        self._address = self._key.address
        self._stuck_after = timedelta(seconds=platform.settings.stuck_seconds)
        self._fee_cap = platform.settings.max_fee_gwei * fees.GWEI
        self._complaint = ""
        self._offered: dict[str, float] = {}
        """When to broadcast each attempt again, by its hash."""

    def step(self) -> bool:
        """Check the pending transactions and send the waiting calls. Returns whether anything changed."""
        with self._db.read() as session:
            indexed = indexer.indexed_up_to(session)
            if not self._has_work(session):
                return False
        head = self._w3.eth.block_number
        if head < indexed and not self._chain.is_local:
            raise reorgs.NodeBehind("the node lacks blocks that we have seen")
        spent = self._w3.eth.get_transaction_count(self._address, head)
        with self._db.read() as session:
            is_undone = (Transaction.sender == self._address) & (Transaction.nonce >= spent)
            undone = session.scalar(select(Transaction.id).where(is_undone, ~_IS_OPEN).limit(1))
        if undone is not None:
            with self._db.write(quiet=True) as session:
                reorgs.reopen(session, is_undone)
        with self._db.read() as session:
            in_flight = list(session.scalars(select(Transaction).where(_IS_OPEN).order_by(Transaction.nonce)))
        own = [transaction for transaction in in_flight if transaction.sender == self._address]
        unspent = [transaction for transaction in own if transaction.nonce >= spent]
        moved = [self._settle(transaction) for transaction in own if transaction.nonce < spent]
        moved += [self._take_over(each) for each in in_flight if self._is_of_former_key(each)]
        if unspent and unspent[0].nonce > spent:
            # Someone else's transaction had this nonce and has vanished. Ours cannot be mined until the gap is filled,
            # so fill it with an empty transfer.
            self._send(None, {"to": self._address, "gas": 21_000}, spent)
        self._offered = {last: at for each in unspent if (at := self._offered.get(last := each.attempts[-1].hash))}
        for transaction in unspent:
            self._push(transaction)
        with self._db.read() as session:
            due = or_(ChainAction.not_before.is_(None), ChainAction.not_before <= clock.now())
            queue = select(ChainAction).where(ChainAction.state == ActionState.WAITING, due).order_by(ChainAction.id)
            queue = queue.where(ChainAction.signer == self._signer)
            waiting = list(session.scalars(queue.limit(max(0, MAX_IN_FLIGHT - len(unspent)))))
        for action in waiting:
            self._start(action, spent, {indexed, head})
        return any(moved) or bool(waiting)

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
        # Add a margin to the gas: the state may change before mining, and the cost with it.
        self._send(action.id, {**call, "gas": gas * 3 // 2 + 60_000}, nonce)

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

    def _push(self, transaction: Transaction) -> None:
        """Broadcast a transaction again, at a higher fee if it is stuck. The node may have missed or dropped it."""
        attempt = transaction.attempts[-1]
        if clock.now() - attempt.created_at >= self._stuck_after:
            higher = fees.raised(attempt.fees, fees.current(self._w3, self._fee_cap), self._fee_cap)
            if higher is None:
                self._complain("a transaction is stuck at MUHUR_MAX_FEE_GWEI")
            elif higher != attempt.fees:
                attempt = self._sign(transaction.fields, higher)
                attempt.transaction_id = transaction.id
                with self._db.write(quiet=True) as session:
                    session.add(attempt)
        if self._chain.is_local or time.monotonic() >= self._offered.get(attempt.hash, 0):
            self._broadcast(attempt)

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
        self._offered[attempt.hash] = time.monotonic() + OFFER_AGAIN_SECONDS
        try:
            self._w3.eth.send_raw_transaction(attempt.raw)
        except Web3RPCError as error:
            # An error here changes nothing: the next step learns what happened from the nonce and the receipts.
            said = node.describe(error)
            if not any(harmless in said.lower() for harmless in ("already", "known", "nonce too low", "oldnonce")):
                self._complain(f"the node refuses a transaction: {said}")

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            log.warning("%s", complaint)
        self._complaint = complaint

    def _next_nonce(self, session: Session, spent: int) -> int:
        last = session.scalar(select(func.max(Transaction.nonce)).where(Transaction.sender == self._address))
        return spent if last is None else max(spent, last + 1)
