"""Compiles the contracts into the package's artifacts, or with --check fails if those differ from the source."""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[1]
ARTIFACTS = ROOT / "oracle" / "muhur_oracle" / "chain" / "artifacts"
NAMES = ("Ledger", "DepositVault", "RecyclingRewards", "RewardToken", "TestLira")


def compiler_input() -> dict[str, Any]:
    compiler = yaml.safe_load((ROOT / "brownie-config.yaml").read_text())["compiler"]
    paths = [f"contracts/{name}.sol" for name in NAMES]
    return {
        "language": "Solidity",
        "sources": {path: {"content": (ROOT / path).read_text(encoding="utf-8")} for path in paths},
        "settings": {
            "evmVersion": compiler["evm_version"],
            "optimizer": compiler["solc"]["optimizer"],
            "remappings": compiler["solc"]["remappings"],
            # Without the hash of the source text, a changed comment leaves the bytecode alone.
            "metadata": {"bytecodeHash": "none"},
            "outputSelection": {path: {"*": ["abi", "evm.bytecode.object"]} for path in paths},
        },
    }


def compile_artifacts(solc: Path) -> dict[Path, str]:
    """The text of each artifact. A warning, such as a contract past the size limit, fails like an error."""
    answer = subprocess.check_output([solc, "--standard-json"], input=json.dumps(compiler_input()).encode(), cwd=ROOT)
    output = json.loads(answer)
    if problems := output.get("errors"):
        sys.exit("".join(problem["formattedMessage"] for problem in problems))

    artifacts = {}
    for name in NAMES:
        contract = output["contracts"][f"contracts/{name}.sol"][name]
        abi = ",\n".join(json.dumps(entry) for entry in contract["abi"])  # an entry a line, for readable differences
        bytecode = contract["evm"]["bytecode"]["object"]
        artifacts[ARTIFACTS / f"{name}.json"] = f'{{"abi": [\n{abi}\n],\n"bytecode": "0x{bytecode}"}}\n'
    return artifacts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solc", type=Path)
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()

    artifacts = compile_artifacts(arguments.solc.absolute())
    if arguments.check:
        stale = [path.name for path, text in artifacts.items() if not path.exists() or path.read_text() != text]
        if stale:
            sys.exit(f"{', '.join(stale)}: not what the source compiles to. Run `make contracts`.")
    else:
        for path, text in artifacts.items():
            path.write_text(text)


if __name__ == "__main__":
    main()
