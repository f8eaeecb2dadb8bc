"""An admin's calls as one file for Safe's Transaction Builder, which sends them in a single transaction."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from eth_utils.crypto import keccak
from web3.contract import Contract

from muhur.base import clock
from muhur.office.governance.calls import AdminCall


def as_text(name: str, chain_id: int, contracts: Mapping[str, Contract], calls: Sequence[AdminCall]) -> str:
    meta = {"name": f"Mühür: {name}", "description": "; ".join(call.in_words for call in calls)}
    batch = {
        "version": "1.0",
        "chainId": str(chain_id),
        "createdAt": int(clock.now().timestamp() * 1000),
        "meta": meta,
        "transactions": [{**call.encoded(contracts), "value": "0"} for call in calls],
    }
    return json.dumps({**batch, "meta": {**meta, "checksum": checksum(batch)}}, indent=2) + "\n"


def checksum(batch: Mapping[str, Any]) -> str:
    """Without it, Safe warns that the file was modified. The name is left out, so that a batch can be renamed."""
    return "0x" + keccak(text=_serialised({**batch, "meta": {**batch["meta"], "name": None}})).hex()


def _serialised(value: object) -> str:
    """The form that Safe hashes: an object is the sorted list of its keys, and then each value with a comma."""
    if isinstance(value, list):
        return "[" + ",".join(map(_serialised, value)) + "]"
    if isinstance(value, dict):
        keys = sorted(value)
        return "{" + _serialised(keys) + "".join(f"{_serialised(value[key])}," for key in keys) + "}"
    return json.dumps(value, ensure_ascii=False)
