"""Keep a running demo's export as a test: `keep_export.py NAME --rpc URL`, with the demo's MUHUR_DATA_DIR.

Beside the export go the signed transactions of the demo's chain, from which the test builds that chain again.
"""

import argparse
import gzip
import json
import subprocess
import sys
from pathlib import Path

from hexbytes import HexBytes
from web3.types import BlockData

from muhur_oracle.chain import node

KEPT = Path(__file__).parents[1] / "tests" / "backend" / "office" / "audit" / "kept"
KEPT_OF_THE_REPORT = ("root", "entries", "replayed_by_judge", "erased", "reconciled", "facts_derived")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--rpc", required=True)
    options = parser.parse_args()
    folder, muhur, w3 = KEPT / options.name, [sys.executable, "-m", "muhur"], node.connect(options.rpc, timeout=60)
    folder.mkdir(parents=True)
    export = folder / "ledger.jsonl"
    subprocess.run([*muhur, "audit", "export", export], check=True)
    blocks = [w3.eth.get_block(number) for number in range(1, w3.eth.block_number + 1)]
    ledger = w3.eth.get_transaction_receipt(transaction_hashes(blocks[0])[0])["contractAddress"]
    if ledger is None:
        raise SystemExit("This is not a demo's chain: its first transaction deploys no contract.")
    verified = subprocess.check_output([*muhur, "verify", export, "--rpc", options.rpc, "--ledger", ledger, "--json"])
    chain = [
        {
            "time": block["timestamp"],
            "sent": [w3.eth.get_raw_transaction(one).to_0x_hex() for one in transaction_hashes(block)],
        }
        for block in blocks
    ]
    report = json.loads(verified)
    kept = {name: report[name] for name in KEPT_OF_THE_REPORT}
    (folder / "expected.json").write_text(json.dumps({"ledger": ledger, "report": kept}, indent=2) + "\n")
    (folder / "chain.json.gz").write_bytes(gzip.compress(json.dumps(chain).encode(), mtime=0))
    (folder / "ledger.jsonl.gz").write_bytes(gzip.compress(export.read_bytes(), mtime=0))
    export.unlink()


def transaction_hashes(block: BlockData) -> list[HexBytes]:
    return [each if isinstance(each, HexBytes) else each["hash"] for each in block["transactions"]]


if __name__ == "__main__":
    main()
