"""What to offer for a transaction."""

from contextlib import suppress

from web3 import Web3
from web3.exceptions import Web3RPCError
from web3.types import RPCEndpoint

Fees = dict[str, int]
GWEI = 10**9


def current(w3: Web3, cap: int) -> Fees:
    base = w3.eth.get_block("latest").get("baseFeePerGas")
    if base is None:
        return {"gasPrice": min(w3.eth.gas_price, cap)}
    # Besu may suggest a tip of 0 that its peers drop. Only its gas price includes the least that they take.
    tip = max(0, w3.eth.gas_price - base)
    with suppress(Web3RPCError):
        # Ask the node directly. web3's fallback tips at least 1 gwei, which the oracle may not have where gas is free.
        tip = max(tip, int(w3.manager.request_blocking(RPCEndpoint("eth_maxPriorityFeePerGas"), []), 16))
    # Twice the base fee is still enough after five full blocks in a row have raised it.
    return {"maxFeePerGas": min(2 * base + tip, cap), "maxPriorityFeePerGas": min(tip, cap)}


def raised(previous: Fees, market: Fees, cap: int) -> Fees | None:
    """Fees for a replacement transaction, or None if they exceed `cap`. Nodes ask for 10% more of each fee."""
    if not any([*previous.values(), *market.values()]):
        return previous  # Where gas is free, the oracle may have no funds to offer even a single wei.
    fees = {name: max(fee + fee // 8 + 1, market.get(name, 0)) for name, fee in previous.items()}
    return fees if max(fees.values()) <= cap else None
