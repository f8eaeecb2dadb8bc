"""The compiled contracts, shipped as package data so that running the product needs no compiler."""

import json
from importlib.resources import files
from typing import Any

NAMES = ("Ledger", "DepositVault", "RecyclingRewards", "RewardToken", "TestLira")
ACCOUNT_NAMES = ("Accounts", "Account", "CashDesk", "LiraReceipt", "TestReceipt")
"""The contracts for people with no wallet. They need an EVM of Cancun or later."""
ALL_NAMES = NAMES + ACCOUNT_NAMES


def abi(name: str) -> list[Any]:
    return list(_artifact(name)["abi"])


def bytecode(name: str) -> str:
    """The creation code, as hexadecimal with its 0x."""
    return str(_artifact(name)["bytecode"])


def _artifact(name: str) -> Any:
    if name not in ALL_NAMES:
        raise LookupError(f"There is no contract named {name!r}; there are {', '.join(ALL_NAMES)}.")
    return json.loads((files("muhur_oracle.chain") / "artifacts" / f"{name}.json").read_bytes())
