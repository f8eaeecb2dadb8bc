"""What to offer for a transaction."""

from web3 import Web3
from web3.exceptions import Web3RPCError
from web3.types import RPCEndpoint

Fees = dict[str, int]
GWEI = 10**9


def current(w3: Web3, cap: int) -> Fees:
    base = w3.eth.get_block("latest").get("baseFeePerGas")
    if base is None:
        return {"gasPrice": min(w3.eth.gas_price, cap)}
    try:
        # web3's own fallback offers a gwei at least, which on a chain with free gas the oracle may not have.
        tip = int(w3.manager.request_blocking(RPCEndpoint("eth_maxPriorityFeePerGas"), []), 16)
    except Web3RPCError:
        tip = max(0, w3.eth.gas_price - base)
    # Twice the base fee outlasts five full blocks in a row.
    return {"maxFeePerGas": min(2 * base + tip, cap), "maxPriorityFeePerGas": min(tip, cap)}


def raised(previous: Fees, market: Fees, cap: int) -> Fees | None:
    """Fees that a node takes in place of `previous`, which needs 10% more of each; None where that passes the cap."""
    if not any([*previous.values(), *market.values()]):
        return previous  # Where gas is free the oracle may hold nothing, and could not offer a single wei.
    fees = {name: max(fee + fee // 8 + 1, market.get(name, 0)) for name, fee in previous.items()}
    return fees if max(fees.values()) <= cap else None
