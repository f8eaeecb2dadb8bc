"""What the built-in chain costs as it grows: memory, processor time a block, its saved state and a restart.

The first two rows mine one checkpoint a block, with Anvil keeping 500 states and keeping what a server asks for. The
last has as many checkpoints as the chain takes in months of traffic that never stops. Mining those singly takes a
quarter of an hour, so all but the last go in full blocks, unless `--singly` is given. Linux only: it reads /proc.
"""

import argparse
import os
import time
from dataclasses import astuple, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from eth_abi.abi import encode
from eth_utils.address import to_checksum_address
from web3 import Web3
from web3.types import RPCEndpoint

from muhur.core.chain import embedded
from muhur.core.ledger import pacing
from muhur_oracle.chain import node
from muhur_oracle.chain.anvil import Anvil, current_state, development_account
from muhur_oracle.chain.deployment import deploy
from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import merkle
from muhur_oracle.ledger.history import History

ARGUMENTS = ["uint256", "uint256", "bytes32", "bytes32[]"]
SELECTOR = Web3.keccak(text=f"checkpoint({','.join(ARGUMENTS)})")[:4]
PEER = ["--prune-history", "500"]
ENTRIES_A_CHECKPOINT = 7
FULL_BLOCK = 100
TIMED_BLOCKS = 40
MONTH_SECONDS = 30 * 86_400
COLUMNS = ("Memory, MB", "While saving", "A block, ms", "File, MB", "Restart, s", "Memory after it", "File after it")


@dataclass(frozen=True)
class Costs:
    megabytes: float
    peak_megabytes: float
    block_milliseconds: float
    file_megabytes: float
    restart_seconds: float
    restarted_megabytes: float
    restarted_file_megabytes: float


class Checkpoints:
    """Real ones, each with its consistency proof."""

    def __init__(self, w3: Web3) -> None:
        self._w3, self._oracle = w3, development_account(1).address
        self.ledger = to_checksum_address(deploy(w3, development_account(0), self._oracle)["Ledger"])
        self._tree, self._nodes = merkle.Frontier(), dict[tuple[int, int], bytes]()
        self._nonce = 0
        w3.manager.request_blocking(RPCEndpoint("evm_setAutomine"), [False])

    def mine(self, count: int, a_block: int = 1) -> None:
        for number in range(1, count + 1):
            call = {"from": self._oracle, "to": self.ledger, "data": self._next(), "nonce": hex(self._nonce)}
            fees = {"gas": hex(250_000), "gasPrice": hex(10**11)}
            self._w3.provider.make_request(RPCEndpoint("eth_sendTransaction"), [call | fees])
            self._nonce += 1
            if number % a_block == 0 or number == count:
                self._w3.provider.make_request(RPCEndpoint("evm_mine"), [])

    def _next(self) -> str:
        tree, sealed = self._tree, self._tree.size
        for index in range(sealed, sealed + ENTRIES_A_CHECKPOINT):
            leaf = merkle.leaf_hash(index.to_bytes(8))
            self._nodes.update({(level, at): found for level, at, found in [(0, index, leaf), *tree.append(leaf)]})
        proof = merkle.consistency_proof(sealed, tree.size, lambda *at: self._nodes[at]) if sealed else []
        return f"0x{(bytes(SELECTOR) + encode(ARGUMENTS, [0, tree.size, tree.root(), proof])).hex()}"


def megabytes(pid: int, name: str) -> float:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status[name].split()[0]) / 1000


def processor_seconds(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def measure(options: list[str], count: int, a_block: int) -> Costs:
    with TemporaryDirectory() as folder:
        state = Path(folder, "state.json")
        with Anvil(state, extra_args=options) as anvil:
            w3 = node.connect(anvil.url, timeout=120)
            checkpoints = Checkpoints(w3)
            checkpoints.mine(count - TIMED_BLOCKS, a_block)
            before = processor_seconds(anvil.pid)
            checkpoints.mine(TIMED_BLOCKS)
            a_block_takes = (processor_seconds(anvil.pid) - before) / TIMED_BLOCKS
            held = megabytes(anvil.pid, "VmRSS")
            saved = len(current_state(urlsplit(anvil.url).port or 0)) / 1e6
            peak, started = megabytes(anvil.pid, "VmHWM"), time.perf_counter()
            anvil.stop()
            anvil.start()
            restart = time.perf_counter() - started
            restarted = megabytes(anvil.pid, "VmRSS"), state.stat().st_size / 1e6
            read = History(LedgerClient(node.connect(anvil.url, timeout=120), checkpoints.ledger))
            if len(read.epochs[0].checkpoints) != count:
                raise SystemExit(f"the verifier finds {len(read.epochs[0].checkpoints)} of {count} checkpoints")
    return Costs(held, peak, 1000 * a_block_takes, saved, restart, *restarted)


def show(name: str, costs: Costs, peer: Costs) -> None:
    cells = [f"{own:,.1f} ({own / other:.2f})" for own, other in zip(astuple(costs), astuple(peer), strict=True)]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=2000)
    parser.add_argument("--months", type=float, default=6)
    parser.add_argument("--singly", action="store_true")
    given = parser.parse_args()
    print(f"| Checkpoints (ratio to the first row) | {' | '.join(COLUMNS)} |\n|{'---|' * (len(COLUMNS) + 1)}")
    peer = measure(PEER, given.blocks, 1)
    show(f"{given.blocks:,}, with 500 states", peer, peer)
    show(f"{given.blocks:,}, as built in", measure(embedded.options(0), given.blocks, 1), peer)
    if seconds := given.months * MONTH_SECONDS:
        count = pacing.allowance(seconds)
        costs = measure(embedded.options(0), count, 1 if given.singly else FULL_BLOCK)
        show(f"{count:,} in {given.months:g} months, in place of {seconds / 2:,.0f}", costs, peer)


if __name__ == "__main__":
    main()
