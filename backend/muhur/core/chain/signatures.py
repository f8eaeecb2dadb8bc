"""Checking a wallet's signature."""

from contextlib import suppress

from eth_abi.abi import encode
from eth_account import Account
from eth_account.messages import SignableMessage
from eth_keys.constants import SECPK1_N
from eth_keys.exceptions import BadSignature
from eth_utils.address import to_checksum_address
from eth_utils.exceptions import ValidationError
from web3.exceptions import ContractLogicError, Web3RPCError

from muhur.base.refusals import N_, Refusal
from muhur.core.chain.connection import Chain, ChainUnavailable, needing_the_chain
from muhur_oracle.chain.accounts import hash_of

MAX_BYTES = 4096
MAX_GAS = 1_000_000
"""What a wallet's own check may cost. The service pays for it when a contract checks the signature."""
_IS_VALID_SIGNATURE = bytes.fromhex("1626ba7e")  # ERC-1271's selector, which is also its answer for yes.
_DELEGATES = bytes.fromhex("ef0100")  # EIP-7702


class WrongSignature(Refusal):
    status = 401
    message = N_("That signature is not from the wallet %(wallet)s. Choose that account in your wallet and try again.")


class SmartAccountRefuses(Refusal):
    status = 401
    message = N_(
        "Your wallet is switched to a smart account that does not accept its own signature, so the contract would "
        "refuse it. Switch it back to a standard account in your wallet, and try again."
    )


def check_signature(chain: Chain, message: SignableMessage, signature: str, wallet: str) -> str:
    """Check a signature as our contracts will, and return it in the form that they take.

    They ask an address that has code, by ERC-1271, and recover the key of any other. While the node is away only the
    second is possible, so a contract can still refuse later.
    """
    raw = _bytes_of(signature, wallet)
    of_key = _of_key(message, raw, wallet)
    try:
        with needing_the_chain():
            code = chain.w3.eth.get_code(to_checksum_address(wallet))
    except ChainUnavailable:
        if of_key is None:
            raise
        code = None
    if not code and of_key:
        return f"0x{of_key.hex()}"
    for form in dict.fromkeys([raw, of_key or raw]) if code else ():
        if _contract_accepts(chain, message, form, wallet):
            return f"0x{form.hex()}"
    if code and code.startswith(_DELEGATES) and of_key:
        raise SmartAccountRefuses
    raise WrongSignature(wallet=wallet)


def check_control(chain: Chain, message: SignableMessage, signature: str, wallet: str) -> None:
    """For a signature that no contract will see. The key of an address controls it, whatever code it delegates to."""
    if _of_key(message, _bytes_of(signature, wallet), wallet) is None:
        check_signature(chain, message, signature, wallet)


def _bytes_of(signature: str, wallet: str) -> bytes:
    with suppress(ValueError):
        if len(raw := bytes.fromhex(signature.removeprefix("0x"))) <= MAX_BYTES:
            return raw
    raise WrongSignature(wallet=wallet)


def _of_key(message: SignableMessage, raw: bytes, wallet: str) -> bytes | None:
    """The signature with a low `s` and a `v` of 27 or 28, if the wallet's own key made it."""
    if len(raw) != 65 or raw[64] not in (0, 1, 27, 28):
        return None
    s, parity = int.from_bytes(raw[32:64]), raw[64] % 27
    if SECPK1_N // 2 < s < SECPK1_N:
        s, parity = SECPK1_N - s, 1 - parity
    usual = raw[:32] + s.to_bytes(32) + bytes([27 + parity])
    try:
        return usual if Account.recover_message(message, signature=usual) == wallet else None
    except (ValueError, BadSignature, ValidationError):
        return None


def _contract_accepts(chain: Chain, message: SignableMessage, raw: bytes, wallet: str) -> bool:
    data = _IS_VALID_SIGNATURE + encode(["bytes32", "bytes"], [hash_of(message), raw])
    with needing_the_chain():
        try:
            # A wallet must not make this server fetch an address of its choice, which EIP-3668 would.
            answer = chain.w3.eth.call(
                {"to": to_checksum_address(wallet), "data": data, "gas": MAX_GAS}, ccip_read_enabled=False
            )
        except (ContractLogicError, Web3RPCError):
            return False
    return answer[:32] == _IS_VALID_SIGNATURE.ljust(32, b"\0")
