"""The addresses, messages and signatures of contract accounts, as `IAccounts.sol` defines them. No node is needed."""

from typing import Any

from eth_abi.abi import encode
from eth_account.messages import SignableMessage, encode_typed_data
from eth_utils.address import to_checksum_address
from eth_utils.crypto import keccak

P256_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551

_CLONE_START = bytes.fromhex("3d602d80600a3d3981f3363d3d373d3d3d363d73")  # ERC-1167
_CLONE_END = bytes.fromhex("5af43d82803e903d91602b57fd5bf3")
_DOMAIN = {"name": "string", "version": "string", "chainId": "uint256", "verifyingContract": "address"}
_TYPES = {
    "Call": {
        "account": "address",
        "target": "address",
        "data": "bytes",
        "nonce": "uint256",
        "deadline": "uint256",
        "inspectionId": "uint256",
    },
    "Message": {"account": "address", "hash": "bytes32"},
}


def address_of(accounts: str, implementation: str, account_id: bytes) -> str:
    """A subscriber's account. The contract `accounts` creates it, as a clone of `implementation`."""
    return _clone(accounts, implementation, b"\x00" + account_id)


def address_for(accounts: str, implementation: str, key: bytes) -> str:
    """The account that is opened for its first key."""
    return _clone(accounts, implementation, b"\x01" + key)


def typed_data(name: str, chain_id: int, contract: str, kind: str, fields: dict[str, str], message: Any) -> Any:
    """An EIP-712 message for one of our contracts, as `eth_signTypedData_v4` takes it. `fields` gives their types."""
    types = {"EIP712Domain": _DOMAIN, kind: fields}
    return {
        "types": {one: [{"name": part, "type": of} for part, of in parts.items()] for one, parts in types.items()},
        "primaryType": kind,
        "domain": {"name": name, "version": "1", "chainId": chain_id, "verifyingContract": contract},
        "message": message,
    }


def to_sign(chain_id: int, accounts: str, kind: str, message: dict[str, Any]) -> Any:
    """The EIP-712 form of a `Call` or a `Message`."""
    return typed_data("Muhur Accounts", chain_id, accounts, kind, _TYPES[kind], message)


def call_to_sign(chain_id: int, accounts: str, call: dict[str, Any], bound_to: int = 0) -> Any:
    """`bound_to` is the id of the open inspection if the call is a verdict, which then cannot be used for another."""
    return to_sign(chain_id, accounts, "Call", {**call, "inspectionId": bound_to})


def message_to_sign(chain_id: int, accounts: str, account: str, typed: Any) -> Any:
    """What a key signs, so that its account accepts the EIP-712 message `typed` by ERC-1271."""
    return to_sign(chain_id, accounts, "Message", {"account": account, "hash": f"0x{digest(typed).hex()}"})


def digest(typed: Any) -> bytes:
    """The hash of an EIP-712 message, which is what is signed."""
    return hash_of(encode_typed_data(full_message=typed))


def hash_of(message: SignableMessage) -> bytes:
    return keccak(b"\x19" + message.version + message.header + message.body)


def signature(key: bytes, proof: bytes) -> bytes:
    return encode(["bytes", "bytes"], [key, proof])


def passkey_proof(r: int, s: int, authenticator_data: bytes, client_data: bytes) -> bytes:
    """A WebAuthn assertion as the contract takes it. Authenticators give either `s`, and it takes only the lower."""
    places = [client_data.index(b'"challenge":"'), client_data.index(b'"type":"webauthn.get"')]
    kinds = ["uint256", "uint256", "uint256", "uint256", "bytes", "bytes"]
    return encode(kinds, [r, min(s, P256_ORDER - s), *places, authenticator_data, client_data])


def _clone(factory: str, implementation: str, salted: bytes) -> str:
    code = _CLONE_START + bytes.fromhex(implementation[2:]) + _CLONE_END
    return to_checksum_address(keccak(b"\xff" + bytes.fromhex(factory[2:]) + keccak(salted) + keccak(code))[12:])
