"""`muhur verify` on a million made-up entries that are sealed on a real chain, beside a pass that only parses them."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice
from pathlib import Path
from typing import Any

import httpx2
from eth_abi.abi import encode
from eth_utils.address import to_checksum_address
from eth_utils.crypto import keccak
from web3.types import RPCEndpoint

from muhur_oracle.chain import artifacts, node
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.deployment import deploy
from muhur_oracle.ledger import entry, merkle
from scripts.benchmarks.made_up_ledger import MadeUpLedger

SHARES = {"payment": 45, "event": 35, "credit.scored": 14, "meter.reading": 5, "document.scored": 1}
REWARD = "recycling.decided"
ENTRIES_A_CHECKPOINT = 1000
APPROVED = f"0x{keccak(text='DeclarationApproved(address,bytes32,address,string,uint256,uint256)').hex()}"


def make_export(file: Path, logs: Path, url: str, count: int, shares: dict[str, int]) -> str:
    """Returns the ledger's address. The logs of rewards go into `logs`: Anvil would take hours to mine a million."""
    w3, oracle = node.connect(url, timeout=120), development_account(1).address
    addresses = deploy(w3, development_account(0), oracle)
    contracts = {
        name: w3.eth.contract(to_checksum_address(addresses[name]), abi=artifacts.abi(name))
        for name in ("Ledger", "DepositVault")
    }

    def send(contract: str, function: str, *arguments: Any) -> int:
        data = contracts[contract].encode_abi(function, arguments)
        call = {"from": oracle, "to": addresses[contract], "data": data, "gas": hex(500_000)}
        return int(w3.manager.request_blocking(RPCEndpoint("eth_sendTransactionSync"), [call])["blockNumber"], 16)

    tree, nodes, sealed = merkle.Frontier(), dict[tuple[int, int], bytes](), 0

    def read(level: int, place: int) -> bytes:
        return nodes[level, place]

    with file.open("w") as output, logs.open("w") as rewards:
        for written in islice(MadeUpLedger().entries(shares), count):
            index, leaf, envelope, facts = tree.size, written["leaf"], written["envelope"], written["facts"]["value"]
            output.write(json.dumps({"index": index, **written, "leaf": leaf.hex()}, separators=(",", ":")) + "\n")
            nodes.update({(level, place): found for level, place, found in [(0, index, leaf), *tree.append(leaf)]})
            if envelope["kind"] == entry.POLICY_KIND:
                block = send(
                    "Ledger", "anchorPolicy", 0, envelope["subject"], 1, bytes.fromhex(envelope["policy"]["hash"])
                )
            elif envelope["outcome"].get("level") == "critical":
                send("DepositVault", "submitFraudEvidence", facts["wallet"], leaf, envelope["outcome"]["score"], 5000)
            elif envelope["kind"] == REWARD:
                rewards.write(f"{block} {json.dumps(reward_log(addresses['RecyclingRewards'], block, index, facts))}\n")
            if tree.size % ENTRIES_A_CHECKPOINT == 0 or tree.size == count:
                proof = merkle.consistency_proof(sealed, tree.size, read) if sealed else []
                block = send("Ledger", "checkpoint", 0, tree.size, tree.root(), proof)
                sealed = tree.size
    return addresses["Ledger"]


def reward_log(contract: str, block: int, place: int, facts: dict[str, Any]) -> dict[str, Any]:
    said = encode(["string", "uint256", "uint256"], [facts["waste_type"], facts["grams"], int(facts["reward"])])
    topics = [APPROVED, f"0x{facts['wallet'][2:]:0>64}", facts["declaration"], f"0x{5:064}"]
    where = {"blockNumber": hex(block), "logIndex": hex(place), "transactionHash": facts["transaction"]}
    return {"address": contract.lower(), "topics": topics, "data": f"0x{said.hex()}", **where}


@contextmanager
def with_rewards(url: str, logs: Path) -> Iterator[str]:
    """A node that answers as Anvil does, adds the logs of the rewards, and gives at most 10,000 logs at once."""
    rows = [line.rstrip().split(" ", 1) for line in logs.open()]
    blocks, client = [int(block) for block, _ in rows], httpx2.Client()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            answer = client.post(url, json=asked).text
            if asked["method"] == "eth_getLogs":
                first, last = (int(asked["params"][0][name], 16) for name in ("fromBlock", "toBlock"))
                added = rows[bisect_left(blocks, first) : bisect_right(blocks, last)]
                found = [*map(json.dumps, json.loads(answer)["result"]), *(log for _, log in added)]
                said = (
                    f'"result":[{",".join(found)}]'
                    if len(found) <= 10_000
                    else '"error":{"code":-32005,"message":"many"}'
                )
                answer = f'{{"jsonrpc":"2.0","id":{asked["id"]},{said}}}'
            self.send_response(200)
            self.end_headers()
            self.wfile.write(answer.encode())

        def log_message(self, *_arguments: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}" if rows else url
        server.shutdown()


def measure(file: Path, url: str, ledger: str) -> None:
    started = time.perf_counter()
    with file.open("rb") as lines:
        for line in lines:
            json.loads(line), sha256(line)
    bare = time.perf_counter() - started

    verify = [sys.executable, "-m", "muhur", "verify", str(file), "--rpc", url, "--ledger", ledger, "--json"]
    started, before, memory = time.perf_counter(), os.times(), 0
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(verify, stdout=output)
        while process.poll() is None:
            time.sleep(0.2)
            memory = max(memory, resident(process.pid))
        output.seek(0)
        if not (report := json.load(output))["valid"]:
            raise SystemExit(report["error"])
    seconds, processor = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
    print(
        f"{report['entries']:,} entries ({file.stat().st_size / 1e6:,.0f} MB), {report['checkpoints']:,} checkpoints; "
        f"replayed {report['replayed_by_judge']}, reconciled {report['reconciled']}; "
        f"facts worked out again {report['facts_derived']}.\n"
        f"muhur verify: {seconds:.0f} s ({processor:.0f} s of processor), {memory / 1e6:.0f} MB in all its processes. "
        f"Parsing and hashing alone: {bare:.0f} s. Load {os.getloadavg()[0]:.1f}."
    )


def resident(pid: int) -> int:
    """The bytes that a process and its children have in memory."""
    pages = 0
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = stat.read_text().rpartition(")")[2].split()
            pages += int(fields[21]) if str(pid) in (stat.parent.name, fields[1]) else 0
    return pages * os.sysconf("SC_PAGE_SIZE")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=1_000_000)
    parser.add_argument("--only", choices=[*SHARES, REWARD], help="entries of one kind, not the mix")
    parser.add_argument("--keep", type=Path, help="a folder in which the export and its chain are kept and found again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        file, logs, address = folder / "ledger.jsonl", folder / "rewards", folder / "address"
        with Anvil(folder / "chain.json" if options.keep else None) as anvil:
            if not address.exists():
                shares = {options.only: 1} if options.only else SHARES
                address.write_text(make_export(file, logs, anvil.url, options.entries, shares))
            with with_rewards(anvil.url, logs) as url:
                measure(file, url, address.read_text())


if __name__ == "__main__":
    main()
