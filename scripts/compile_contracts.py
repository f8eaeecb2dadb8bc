"""Compiles the contracts into the package's artifacts, or with --check fails if those differ from the source."""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[1]
ARTIFACTS = ROOT / "oracle" / "muhur_oracle" / "chain" / "artifacts"
NAMES = ("Ledger", "DepositVault", "RecyclingRewards", "RewardToken", "TestLira")
ACCOUNT_NAMES = ("Accounts", "Account", "CashDesk", "LiraReceipt", "TestReceipt")


def builds() -> Iterator[tuple[str, Sequence[str], dict[str, Any]]]:
    """Each folder with its contracts and the compiler's settings. Checking a passkey needs Cancun."""
    brownie = yaml.safe_load((ROOT / "brownie-config.yaml").read_text())["compiler"]
    shared = {"optimizer": brownie["solc"]["optimizer"]}
    yield (
        "contracts",
        NAMES,
        {**shared, "evmVersion": brownie["evm_version"], "remappings": brownie["solc"]["remappings"]},
    )
    remappings = ["openzeppelin-cancun/=.tools/node_modules/openzeppelin-cancun/"]
    yield "account-contracts", ACCOUNT_NAMES, {**shared, "evmVersion": "cancun", "remappings": remappings}


def compile_artifacts(
    solc: Path, folder: str, names: Sequence[str], settings: dict[str, Any], root: Path = ROOT
) -> dict[Path, str]:
    """The text of each artifact. A warning, such as a contract past the size limit, fails like an error."""
    paths = {name: f"{folder}/{name}.sol" for name in names}
    question = {
        "language": "Solidity",
        "sources": {path: {"content": (root / path).read_text(encoding="utf-8")} for path in paths.values()},
        "settings": {
            **settings,
            # Without the hash of the source text, a changed comment leaves the bytecode alone.
            "metadata": {"bytecodeHash": "none"},
            "outputSelection": {path: {"*": ["abi", "evm.bytecode.object"]} for path in paths.values()},
        },
    }
    output = json.loads(
        subprocess.check_output([solc, "--standard-json"], input=json.dumps(question).encode(), cwd=root)
    )
    if problems := output.get("errors"):
        sys.exit("".join(problem["formattedMessage"] for problem in problems))

    artifacts = {}
    for name, path in paths.items():
        contract = output["contracts"][path][name]
        abi = ",\n".join(json.dumps(entry) for entry in contract["abi"])  # an entry a line, for readable differences
        bytecode = contract["evm"]["bytecode"]["object"]
        artifacts[ARTIFACTS / f"{name}.json"] = f'{{"abi": [\n{abi}\n],\n"bytecode": "0x{bytecode}"}}\n'
    return artifacts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solc", type=Path)
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()

    solc = arguments.solc.absolute()
    artifacts = {path: text for build in builds() for path, text in compile_artifacts(solc, *build).items()}
    if arguments.check:
        stale = [path.name for path, text in artifacts.items() if not path.exists() or path.read_text() != text]
        if stale:
            sys.exit(f"{', '.join(stale)}: not what the source compiles to. Run `make contracts`.")
    else:
        for path, text in artifacts.items():
            path.write_text(text)


if __name__ == "__main__":
    main()
