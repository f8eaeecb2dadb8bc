"""How many checkpoints the built-in chain takes.

Anvil holds every block in memory, and copies and hashes its whole state for each new one. Each checkpoint adds to that
state for ever, so one every two seconds would make it unusable within days. One checkpoint seals any number of entries.
"""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.settings import Settings
from muhur.core.chain import copy
from muhur.core.chain.models import ChainLog
from muhur.core.ledger.models import Checkpoint

FIRST_ALLOWANCE = 2000
SLOW_SECONDS = 900
"""The allowance grows by one in this time. Once it is used up, this is the time between two checkpoints."""


def allowance(seconds: float) -> int:
    """How many checkpoints may have been made, so long after the first."""
    return FIRST_ALLOWANCE + int(seconds // SLOW_SECONDS)


def seconds_to_wait(settings: Settings, session: Session) -> int:
    """How long the next checkpoint has to wait for the allowance. On a node that the settings name, never."""
    if settings.rpc_url is not None:
        return 0
    made = session.scalars(select(func.count()).select_from(Checkpoint)).one()
    if made < FIRST_ALLOWANCE:
        return 0
    first, last = (
        session.scalars(select(ChainLog.block_time).where(ChainLog.id == select(end).scalar_subquery())).one()
        for end in (func.min(Checkpoint.log_id), func.max(Checkpoint.log_id))
    )
    now = copy.chain_time(session)
    return 0 if made < allowance(now - first) else max(0, last + SLOW_SECONDS - now)
