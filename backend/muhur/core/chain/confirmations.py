"""Which blocks count, by MUHUR_CONFIRMATIONS: those that enough others follow, or the node's safe or final ones."""

from datetime import timedelta

from web3 import Web3
from web3.exceptions import BlockNotFound, Web3RPCError

from muhur.base.settings import Confirmations

QUIET = timedelta(minutes=2)
"""A chain that has mined nothing for so long mines only on demand, or has stopped."""
MEND = "If the chain mines only on demand, set MUHUR_CONFIRMATIONS to 0 or have it mine empty blocks."


def last_confirmed(w3: Web3, confirmations: Confirmations, head: int) -> int:
    """The newest block that counts. It is negative on a chain that is shorter than its confirmations."""
    if isinstance(confirmations, int):
        return head - confirmations
    try:
        return w3.eth.get_block(confirmations)["number"]
    except (BlockNotFound, Web3RPCError):
        raise BlockNotFound(f"the node names no {confirmations} block, which MUHUR_CONFIRMATIONS asks for") from None


def stall(head: int, confirmed: int, quiet_for: timedelta) -> str | None:
    """What to say if blocks wait for confirmations that are not coming."""
    if confirmed >= head or quiet_for < QUIET:
        return None
    minutes = quiet_for // timedelta(minutes=1)
    return f"no block was mined for {minutes:,} minutes, so the blocks after {max(confirmed, 0)} stay unconfirmed"
