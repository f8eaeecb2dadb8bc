"""Copying the contracts' logs, and the standing of every wallet that they name."""

import logging
from collections import Counter
from typing import Any

from eth_utils.abi import event_abi_to_log_topic
from sqlalchemy import delete, func, select
from sqlalchemy.exc import IntegrityError, InterfaceError, OperationalError
from sqlalchemy.orm import Session
from web3.types import BlockData, LogReceipt

from muhur.base import clock
from muhur.base.database.queries import advisory_lock, any_row
from muhur.base.feature import Listener
from muhur.base.platform import Platform
from muhur.core.chain import confirmations, reorgs
from muhur.core.chain.logs import LogReader
from muhur.core.chain.models import Block, ChainLog, Standing

logger = logging.getLogger(__name__)

KEPT_BLOCKS = 10_000
"""After a reorg deeper than this, the whole chain is read again."""
MAX_STANDINGS = 200
"""The most standings read in one step, so that a rate limit wastes little work and the sender is not kept waiting."""


def indexed_up_to(session: Session) -> int:
    last = session.scalar(select(func.max(Block.number)))
    return -1 if last is None else last


def has_deployment_log(session: Session, contract: str, block: int) -> bool:
    """Whether the copy has seen a contract's deployment in this block. Each deployment grants a role."""
    granted = select(ChainLog.id).where(ChainLog.event == "RoleGranted", ChainLog.contract == contract)
    return any_row(session, granted.where(ChainLog.block_number <= block))


class Indexer:
    def __init__(self, platform: Platform) -> None:
        self._platform, self._chain, self._w3 = platform, platform.chain, platform.chain.w3
        self._with_standing = [name for name, contract in platform.contracts.items() if contract.has_standing]
        followed = [name for name in platform.contracts if name in self._chain.contracts]
        self._reader = LogReader(self._w3, [self._chain.contracts[name].address for name in followed])
        self._may_lack_logs = True
        self._head, self._head_since, self._is_stalled = -1, clock.now(), False
        self._events = {
            (self._chain.contracts[name].address, event_abi_to_log_topic(item)): (name, item)
            for name in followed
            for item in self._chain.abis[name]
            if item["type"] == "event"
        }

    def step(self) -> bool:
        """Index the next range of blocks. Returns whether anything changed."""
        if self._may_lack_logs:
            self._go_back_for_missed_logs()
            self._may_lack_logs = False
        rewound = reorgs.follow(self._platform)
        head = self._last_confirmed()
        with self._platform.db.read() as session:
            previous = session.get(Block, indexed_up_to(session))
            stale = {(row.contract, row.wallet) for row in session.scalars(_STALE)}
        first = max(previous.number + 1 if previous else 0, self._chain.deployment.first_block)
        if first <= head:
            header, found = self._reader.read(first, head)
        elif stale and previous and head == previous.number:
            header, found = reorgs.header_of(self._w3, previous.number), []
        else:
            return rewound

        block = Block(number=header["number"], hash=header["hash"].to_0x_hex(), timestamp=header["timestamp"])
        logs = self._decoded(found)
        if first == self._chain.deployment.first_block and not any(log.event == "EpochOpened" for log in logs):
            logger.error("The node has no log of the ledger's deployment in block %s. Run `muhur doctor`.", first)
        named = {(name, wallet) for log in logs for wallet in self._wallets(log) for name in self._with_standing}
        # A node keeps only recent state, so standings are read only once the indexer has caught up, and in batches.
        read = sorted(named) + sorted(stale - named) if block.number == head else []
        standings = [self._standing(name, wallet, block.number) for name, wallet in read[:MAX_STANDINGS]]
        standings += [self._standing(name, wallet, None) for name, wallet in named - set(read[:MAX_STANDINGS])]
        if not all(reorgs.stands(self._chain, end) for end in (block, previous) if end):
            return True
        with self._platform.db.write() as session:
            advisory_lock(session, reorgs.COPY_LOCK)
            newest = session.get(Block, indexed_up_to(session))
            if (newest and newest.hash) == (previous and previous.hash):
                self._store(session, block, logs, standings)
        return True

    def _last_confirmed(self) -> int:
        """The newest block to index. It also says why there will be none, if that is so."""
        head, first = self._w3.eth.block_number, self._chain.deployment.first_block
        if head < first:
            raise reorgs.NodeBehind(f"the contracts begin at block {first}, which the node has not reached")
        confirmed = confirmations.last_confirmed(self._w3, self._platform.settings.confirmations, head)
        if head != self._head:
            self._head, self._head_since = head, clock.now()
        stall = confirmations.stall(head, confirmed, clock.now() - self._head_since)
        if stall and not self._is_stalled:
            logger.warning("Indexing and sealing wait: %s. %s", stall, confirmations.MEND)
        self._is_stalled = stall is not None
        return confirmed

    def _go_back_for_missed_logs(self) -> None:
        """Read again from where a contract was deployed, if the copy has passed that block and has no log of it.

        A server may not have known of the accounts, or an older release may have begun at the wrong block.
        """
        deployment = self._chain.deployment
        beginnings = [("Ledger", deployment.first_block)]
        beginnings += [("Accounts", deployment.accounts.first_block)] if deployment.accounts else []
        with self._platform.db.write(quiet=True) as session:
            for contract, first in beginnings:
                if indexed_up_to(session) >= first and not has_deployment_log(session, contract, first):
                    kept = session.scalar(select(func.max(Block.number)).where(Block.number < first))
                    reorgs.forget(self._platform, session, -1 if kept is None else kept)

    def _store(self, session: Session, block: Block, logs: list[ChainLog], standings: list[Standing]) -> None:
        for row in (block, *standings):
            session.merge(row)
        session.execute(delete(Block).where(Block.number < block.number - KEPT_BLOCKS))
        listeners = [listener for feature in self._platform.features for listener in feature.listeners]
        session.add_all(logs)
        session.flush()
        for log in logs:
            for listener in listeners:
                if listener.event == log.event and listener.contract in (None, log.contract):
                    self._tell(listener, session, log)

    def _tell(self, listener: Listener, session: Session, found: ChainLog) -> None:
        """Run a listener on a log. If the listener fails, log the error and continue.

        Outsiders choose what a contract's log says, so one bad log must not stop all holds and sealing.
        """
        key = found.key
        try:
            with session.begin_nested():
                listener.run(self._platform, session, found)
        except (OperationalError, InterfaceError, IntegrityError):
            raise  # The database is away, or another writer raced us: the whole range is tried again.
        except Exception:
            logger.exception("The %s log %s is stored, but could not be acted on.", listener.event, key)

    def _decoded(self, found: list[tuple[LogReceipt, BlockData]]) -> list[ChainLog]:
        places: Counter[bytes] = Counter()
        logs = []
        for raw, block in found:
            logs.append(self._decode(raw, block["timestamp"], places[raw["transactionHash"]]))
            places[raw["transactionHash"]] += 1
        return logs

    def _decode(self, raw: LogReceipt, block_time: int, place: int) -> ChainLog:
        name, item = self._events[raw["address"], bytes(raw["topics"][0])]
        decoded = self._chain.contracts[name].events[item["name"]].process_log(raw)["args"]
        addresses = [decoded[part["name"]] for part in item["inputs"] if part["type"] == "address"]
        transaction_hash = raw["transactionHash"].to_0x_hex()
        return ChainLog(
            block_number=raw["blockNumber"],
            log_index=raw["logIndex"],
            block_time=block_time,
            transaction_hash=transaction_hash,
            key=f"{transaction_hash}:{place}",
            contract=name,
            event=item["name"],
            wallet=addresses[0] if addresses else None,
            arguments={part["name"]: plain(decoded[part["name"]]) for part in item["inputs"]},
        )

    def _wallets(self, log: ChainLog) -> list[str]:
        if log.contract not in self._with_standing or log.event.startswith("Role"):
            return []
        item = next(item for name, item in self._events.values() if (name, item["name"]) == (log.contract, log.event))
        return [log.arguments[part["name"]] for part in item["inputs"] if part["type"] == "address"]

    def _standing(self, contract: str, wallet: str, block: int | None) -> Standing:
        if block is None:
            return Standing(contract=contract, wallet=wallet, block_number=None)
        value = plain(self._chain.view(contract, "standing", wallet, block=block))
        return Standing(contract=contract, wallet=wallet, value=value, block_number=block)


_STALE = select(Standing).where(Standing.block_number.is_(None)).limit(MAX_STANDINGS)


def plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {name: plain(part) for name, part in value._asdict().items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return f"0x{bytes(value).hex()}" if isinstance(value, bytes) else value
