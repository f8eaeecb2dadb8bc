"""The format of ledger entries and receipts. docs/ledger-format.md specifies it."""

import json
import secrets
from contextlib import suppress
from datetime import UTC, datetime
from hashlib import sha256
from typing import Annotated, Any, Final, Literal, NotRequired

import rfc8785
from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from muhur_oracle.ledger import merkle

FORMAT: Final = 1
PATCH_FORMAT: Final = 2
"""Only for a `policy` entry whose facts are a patch. All others keep format 1, which every verifier reads."""
POLICY_KIND: Final = "policy"
ERASURE_KIND: Final = "person.erased"

Hash = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Count = Annotated[int, Field(ge=0, lt=2**53)]
_exact = with_config(ConfigDict(strict=True, extra="forbid"))


@_exact
class PolicyReference(TypedDict):
    name: str
    version: Count
    hash: Hash


@_exact
class Envelope(TypedDict):
    format: Literal[1, 2]
    kind: str
    time: Annotated[str, Field(pattern=r"^[0-9]{4}(-[0-9]{2}){2}T([0-9]{2}:){2}[0-9]{2}\.[0-9]{6}Z$")]
    subject: str
    outcome: dict[str, Any]
    judge: str | None
    policy: PolicyReference | None
    facts_hash: Hash
    reasons_hash: Hash
    transaction: NotRequired[Annotated[str, Field(pattern=r"^0x[0-9a-f]{64}$")]]


@_exact
class Part(TypedDict):
    """Facts or reasons, with the salt that keeps their hash from being guessed."""

    salt: Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]
    value: Any


@_exact
class Entry(TypedDict):
    index: Count
    envelope: Envelope
    facts: NotRequired[Part]
    reasons: NotRequired[Part]


@_exact
class Line(Entry):
    """One line of an export. It includes the leaf hash, so that the verifier can say which envelope was changed."""

    leaf: Hash


@_exact
class Receipt(Entry):
    chain_id: Count
    ledger: Annotated[str, Field(pattern=r"^0x[0-9a-fA-F]{40}$")]
    epoch: Count
    size: Count
    proof: list[Hash]
    policy: NotRequired[dict[str, Any]]


_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False, sort_keys=True, separators=(",", ":")).encode


def canonical(value: Any) -> bytes:
    if _is_plain([value], depth=20):
        with suppress(UnicodeEncodeError):
            return _encode(value).encode()
    _refuse_floats(value)
    return rfc8785.dumps(value)


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds").removesuffix("+00:00") + "Z"


def salted(value: Any) -> Part:
    return {"salt": secrets.token_hex(16), "value": value}


def part_hash(part: Part) -> str:
    return sha256(bytes.fromhex(part["salt"]) + canonical(part["value"])).hexdigest()


def policy_hash(body: dict[str, Any]) -> str:
    return sha256(canonical(body)).hexdigest()


def leaf(envelope: Envelope) -> bytes:
    return merkle.leaf_hash(canonical(envelope))


def _is_plain(values: Any, depth: int) -> bool:
    """Whether the standard library, which is several times faster, writes these exactly as RFC 8785 does."""
    for value in values:
        kind = type(value)
        if kind is str or kind is bool or value is None:
            continue
        if kind is int:
            if not -(2**53) < value < 2**53:
                return False
        elif kind is dict:
            for key in value:
                # RFC 8785 sorts keys by their UTF-16 form. That is Python's order too, up to the surrogates.
                if type(key) is not str or not (key.isascii() or max(key) < "\ud800"):
                    return False
            if not depth or not _is_plain(value.values(), depth - 1):
                return False
        elif kind is not list or not depth or not _is_plain(value, depth - 1):
            return False
    return True


def _refuse_floats(value: Any) -> None:
    if isinstance(value, float):
        raise ValueError(f"{value} is a float: the ledger holds fractions as strings")
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            _refuse_floats(item)
