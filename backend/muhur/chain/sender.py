"""The one sender of the oracle's key. A transaction is stored, signed, before any node sees it."""

import logging
from datetime import timedelta
from typing import Any, cast

from eth_typing import HexStr
from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session
from web3.exceptions import ContractLogicError, TransactionNotFound, Web3RPCError
from web3.types import TxParams, TxReceipt

from muhur import clock
from muhur.chain import fees, indexer, reorgs
from muhur.chain.models import ActionState, Attempt, ChainAction, Transaction
from muhur.platform import Platform
from muhur_oracle.chain import node

log = logging.getLogger(__name__)

MAX_IN_FLIGHT = 16
"""What a node's pool guarantees to keep for one account."""
MAX_REVERTS = 3
WAIT_FOR_ROLE = timedelta(seconds=30)


class Sender:
    def __init__(self, platform: Platform) -> None:
        self._db, self._chain, self._w3 = platform.db, platform.chain, platform.chain.w3
        self._address = platform.chain.oracle.address
        self._stuck_after = timedelta(seconds=platform.settings.stuck_seconds)
        self._fee_cap = platform.settings.max_fee_gwei * fees.GWEI
        self._complaint = ""

    def step(self) -> bool:
        """Follow what is in flight and send what waits. Returns whether anything moved."""
        spent = self._w3.eth.get_transaction_count(self._address)
        with self._db.read() as session:
            is_ahead = self._next_nonce(session, spent) > spent
        if is_ahead:
            with self._db.write(quiet=True) as session:
                reorgs.reopen(session, (Transaction.sender == self._address) & (Transaction.nonce >= spent))
        with self._db.read() as session:
            query = select(Transaction).where(Transaction.block_number.is_(None), Transaction.sender == self._address)
            in_flight = list(session.scalars(query.order_by(Transaction.nonce)))
        unspent = [transaction for transaction in in_flight if transaction.nonce >= spent]
        settled = [self._settle(transaction) for transaction in in_flight if transaction.nonce < spent]
        if unspent and unspent[0].nonce > spent:
            # Someone else's transaction had that nonce and is gone. Nothing behind it is mined until it is filled.
            self._send(None, {"to": self._address, "gas": 21_000}, spent)
        for transaction in unspent:
            self._push(transaction)
        with self._db.read() as session:
            due = or_(ChainAction.not_before.is_(None), ChainAction.not_before <= clock.now())
            queue = select(ChainAction).where(ChainAction.state == ActionState.WAITING, due).order_by(ChainAction.id)
            waiting = list(session.scalars(queue.limit(max(0, MAX_IN_FLIGHT - len(unspent)))))
        for action in waiting:
            self._start(action, spent)
        return any(settled) or bool(waiting)

    def _start(self, action: ChainAction, spent: int) -> None:
        call = self._chain.call(action.contract, action.function, *action.arguments)
        try:
            gas = self._w3.eth.estimate_gas(cast(TxParams, {"from": self._address, **call}))
        except ContractLogicError as error:
            self._refuse(action, self._chain.revert_name(error))
            return
        with self._db.read() as session:
            nonce = self._next_nonce(session, spent)
        # The state may change before mining, and with it the cost.
        self._send(action.id, {**call, "gas": gas * 3 // 2 + 60_000}, nonce)

    def _refuse(self, action: ChainAction, error: str) -> None:
        log.warning("%s refuses %s: %s", action.contract, action.function, error)
        with self._db.write(quiet=True) as session:
            action = session.get_one(ChainAction, action.id)
            action.error = error
            if error == "AccessControlUnauthorizedAccount":
                action.not_before = clock.now() + WAIT_FOR_ROLE
            else:
                action.state = ActionState.REFUSED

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
        """Offer it again, since the node may never have got it or may have forgotten it; at a higher fee if stuck."""
        attempt = transaction.attempts[-1]
        if clock.now() - attempt.created_at >= self._stuck_after:
            higher = fees.raised(attempt.fees, fees.current(self._w3, self._fee_cap), self._fee_cap)
            if higher is None:
                self._complain("a transaction is stuck at MUHUR_MAX_FEE_GWEI")
            else:
                attempt = self._sign(transaction.fields, higher)
                attempt.transaction_id = transaction.id
                with self._db.write(quiet=True) as session:
                    session.add(attempt)
        self._broadcast(attempt)

    def _settle(self, transaction: Transaction) -> bool:
        """Its nonce is spent: by one of its attempts, or else by someone else with the same key."""
        receipt = self._receipt(transaction)
        block_number = receipt["blockNumber"] if receipt else self._w3.eth.block_number
        with self._db.write(quiet=True) as session:
            # Once the indexer has passed the block, its logs are stored and a reorg of it will be noticed.
            if receipt and block_number > indexer.indexed_up_to(session):
                return False
            transaction = session.get_one(Transaction, transaction.id)
            transaction.block_number, action = block_number, transaction.action
            if action is None or action.state == ActionState.MINED:
                return True
            if receipt and receipt["status"] == 1:
                action.state, action.error = ActionState.MINED, None
                action.transaction_hash = receipt["transactionHash"].to_0x_hex()
            else:
                action.reverts += receipt is not None
                gives_up = action.reverts >= MAX_REVERTS
                action.state, action.error = (
                    (ActionState.REFUSED, "Reverted") if gives_up else (ActionState.WAITING, None)
                )
        return True

    def _receipt(self, transaction: Transaction) -> TxReceipt | None:
        for attempt in reversed(transaction.attempts):
            try:
                return self._w3.eth.get_transaction_receipt(HexStr(attempt.hash))
            except TransactionNotFound:
                continue
        return None

    def _sign(self, fields: dict[str, Any], offer: fees.Fees) -> Attempt:
        signed = self._chain.oracle.sign_transaction({**fields, **offer})
        return Attempt(hash=signed.hash.to_0x_hex(), raw=bytes(signed.raw_transaction), fees=offer)

    def _broadcast(self, attempt: Attempt) -> None:
        try:
            self._w3.eth.send_raw_transaction(attempt.raw)
        except Web3RPCError as error:
            # No answer changes what happens next: the nonce and the receipts tell the truth at the next step.
            said = node.describe(error)
            if not any(harmless in said.lower() for harmless in ("already", "known transaction", "nonce too low")):
                self._complain(f"the node refuses a transaction: {said}")

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            log.warning("%s", complaint)
        self._complaint = complaint

    def _next_nonce(self, session: Session, spent: int) -> int:
        last = session.scalar(select(func.max(Transaction.nonce)).where(Transaction.sender == self._address))
        return spent if last is None else max(spent, last + 1)
