"""A connection to an EVM node, and the names of the ways in which a call can fail."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

from eth_abi.codec import ABIDecoder
from eth_abi.decoding import StringDecoder
from eth_abi.registry import registry
from eth_utils.abi import function_abi_to_4byte_selector
from web3 import Web3
from web3.exceptions import ContractLogicError, Web3Exception
from web3.middleware import ExtraDataToPOAMiddleware

from muhur_oracle.chain.provider import Provider

# Importing web3 imports py_ecc, which lifts the limit to 100,000. Deeply nested JSON then overflows the C stack and
# kills the process, where it should raise RecursionError.
sys.setrecursionlimit(min(sys.getrecursionlimit(), 2000))

PATIENCE_SECONDS = 120
NODE_ERRORS = (OSError, Web3Exception)
"""What a call raises when the node is away, overloaded or talks nonsense."""


class _AnyBytesAsText(StringDecoder):
    """Decodes a contract's `string` without failing, since it can hold any bytes that a caller sent."""

    @staticmethod
    def decoder_fn(data: bytes, handle_string_errors: str = "replace") -> str:
        return data.decode(errors="replace").replace("\0", "\N{REPLACEMENT CHARACTER}")


_registry = registry.copy()  # type: ignore[no-untyped-call]
_registry.unregister_decoder("string")
_registry.register_decoder("string", _AnyBytesAsText, label="string")
_DECODER = ABIDecoder(_registry)


def connect(
    url: str, timeout: float = 10, *, patient: bool = False, before_each: Callable[[], None] | None = None
) -> Web3:
    """Connect to a node. Failed calls are not retried, except that a `patient` connection waits out a rate limit.

    Commands are patient. Other callers decide for themselves when to try again.
    """
    w3 = Web3(
        Provider(url, timeout, PATIENCE_SECONDS if patient else 0, before_each), middleware=[ExtraDataToPOAMiddleware]
    )
    # Otherwise a node's error could send us to any web address (EIP-3668).
    w3.provider.global_ccip_read_enabled = False
    w3.codec.decode = _DECODER.decode  # type: ignore[method-assign]
    return w3


def describe(error: BaseException) -> str:
    """An error in a line. Those of the HTTP library quote the node's address, which may hold a secret."""
    if not isinstance(error, OSError):
        return " ".join(str(error).split())[:300]
    status = getattr(getattr(error, "response", None), "status_code", None)
    return f"the node answered HTTP {status}" if status else f"the node did not answer ({type(error).__name__})"


def revert_name(error: ContractLogicError, abis: Iterable[list[Any]]) -> str:
    """The name of the custom error that a contract reverted with."""
    data = error.data if isinstance(error.data, str) else ""
    for abi in abis:
        for item in abi:
            if item["type"] == "error" and data.startswith(f"0x{function_abi_to_4byte_selector(item).hex()}"):
                return str(item["name"])
    return "Reverted"
