"""Throwing the copy of the chain away, and reading it again from the logs."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256

from sqlalchemy import select
from sqlalchemy.orm import Session
from web3.constants import ADDRESS_ZERO

from muhur.base.platform import Platform
from muhur.core.chain import copy, indexer, reorgs, startup
from muhur.core.chain.models import ChainLog, Standing
from muhur_oracle.chain.transactor import patiently


@dataclass(frozen=True)
class Rebuilt:
    block: int
    logs: int
    standings: int
    changed: int
    """How many logs and standings were missing, wrong or surplus, or are new since the command began."""


def rebuild(platform: Platform, progress: Callable[[str], None]) -> Rebuilt:
    """Delete the copy of the chain and index it again. If this is interrupted, any server finishes it.

    Listeners are called again for each log, as after a reorg.
    """
    chain, reading = platform.chain, indexer.Indexer(platform)
    startup.require_same_chain(chain.deployment, chain.w3.eth.chain_id)
    # Check first that the node still has the oldest logs. Without them, the copy could not be rebuilt.
    first = chain.deployment.first_block
    if not chain.w3.eth.get_logs({"fromBlock": first, "toBlock": first, "address": chain.contracts["Ledger"].address}):
        raise reorgs.NodeBehind(f"the node has no logs of block {first}, where the contracts begin")
    with platform.db.read() as session:
        before = _digests(session)
    with platform.db.write() as session:
        reorgs.forget(platform, session, -1)
    while True:
        patiently(reading.step)
        with platform.db.read() as session:
            block = indexer.indexed_up_to(session)
            if copy.is_caught_up(session):
                after = _digests(session)
                break
        progress(f"At block {block}…")
    logs = sum(kind == "log" for kind, _ in after)
    return Rebuilt(block, logs, len(after) - logs, sum(before.get(key) != after.get(key) for key in before | after))


def _digests(session: Session) -> dict[tuple[str, str], bytes]:
    logs = select(ChainLog.key, ChainLog.block_number, ChainLog.event, ChainLog.wallet, ChainLog.arguments)
    standings = select(Standing.contract + Standing.wallet, Standing.value).where(Standing.wallet != ADDRESS_ZERO)
    return {
        (kind, key): sha256(json.dumps(rest, sort_keys=True).encode()).digest()[:8]
        for kind, query in (("log", logs), ("standing", standings))
        for key, *rest in session.execute(query.execution_options(yield_per=1000))
    }
