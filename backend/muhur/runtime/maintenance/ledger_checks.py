"""The doctor's checks of whether the ledger is sealed and the chain is copied, and keep being so."""

from collections.abc import Iterator

from sqlalchemy.orm import Session
from web3.exceptions import BadFunctionCallOutput, Web3RPCError

from muhur.base import clock
from muhur.base.database.engine import Database
from muhur.base.settings import Settings
from muhur.core.chain import confirmations, indexer
from muhur.core.chain.connection import Chain
from muhur.core.chain.models import ChainLog
from muhur.core.ledger import epochs, pacing, proofs
from muhur.runtime.maintenance.findings import Finding, failed, ok, warning
from muhur.runtime.worker import presence

FAR_BEHIND = 100
PATIENCE_SECONDS = 300
"""How long a checkpoint may take, besides the waits that the settings ask for."""


def examine(chain: Chain, db: Database, settings: Settings) -> Iterator[Finding]:
    foreign, head = epochs.foreign_checkpoint(chain, db), chain.w3.eth.get_block("latest")
    confirmed = confirmations.last_confirmed(chain.w3, settings.confirmations, head["number"])
    is_mining = clock.now().timestamp() - head["timestamp"] < confirmations.QUIET.total_seconds()
    confirming = head["timestamp"] - chain.w3.eth.get_block(max(confirmed, 0))["timestamp"] if is_mining else 0
    first = chain.deployment.first_block
    with db.read() as session:
        indexed = indexer.indexed_up_to(session)
        lacks_beginning = indexed >= first and not indexer.has_deployment_log(session, "Ledger", first)
        sealing = _sealing(session, settings, confirming)
    if foreign is not None:
        yield failed("ledger", str(foreign), f"{epochs.MEND}. If the key was stolen, rotate it first.")
    else:
        yield sealing
    if lacks_beginning:
        found = f"the copy of the chain lacks the ledger's deployment, in block {first:,}"
        yield failed("ledger", found, "Restart the server, with a node that keeps its logs.")
    if (behind := confirmed - max(indexed, first - 1)) > FAR_BEHIND:
        yield warning("ledger", f"the copy of the chain is {behind:,} blocks behind", "Run a server, and read its log.")
    if settings.rpc_url is not None and first <= confirmed < head["number"] and not _has_state(chain, confirmed):
        found = f"the node lacks the state of the last confirmed block, {head['number'] - confirmed:,} blocks back"
        yield failed("confirmations", found, "Have the node keep more states, or lower MUHUR_CONFIRMATIONS.")


def _sealing(session: Session, settings: Settings, confirming: int) -> Finding:
    """`confirming` is how many seconds a block takes to be confirmed."""
    found = f"{proofs.sealed_size(session):,} of {proofs.count_entries(session):,} entries are sealed"
    if (since := proofs.unsealed_since(session)) is None:
        return ok("ledger", found)
    if pause := pacing.seconds_to_wait(settings, session):
        return ok("ledger", f"{found}; the built-in chain takes its next checkpoint in {pause} s")
    last = proofs.latest_checkpoint(session)
    sealed_at = session.get_one(ChainLog, last.log_id).block_time if last else 0
    waited = clock.now().timestamp() - max(since.timestamp(), sealed_at)
    pace = max(settings.seal_seconds, pacing.SLOW_SECONDS if settings.rpc_url is None else 0)
    # The last checkpoint had to be confirmed, then any new anchors, and then this one.
    if waited <= PATIENCE_SECONDS + pace + 3 * confirming:
        return ok("ledger", found)
    found += f", and none more for {waited / 60:,.0f} minutes"
    if not presence.alive(session):
        return warning("ledger", found, "Start `muhur serve`, which seals them.")
    return failed("ledger", found, "Mend what the other checks name. The server's log says what the chain waits for.")


def _has_state(chain: Chain, block: int) -> bool:
    try:
        chain.view("Ledger", "currentEpoch", block=block)
    except (BadFunctionCallOutput, Web3RPCError):
        return False
    return True
