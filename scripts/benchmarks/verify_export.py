"""`muhur verify` on a million made-up entries that are sealed on a real chain, beside a pass that only parses them."""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from pathlib import Path
from typing import Any

from eth_utils.address import to_checksum_address
from web3.types import RPCEndpoint

from muhur.core.ledger.decisions import Subject, draft
from muhur_oracle.chain import artifacts, node
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.deployment import deploy
from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.credit_policy import CreditPolicy
from muhur_oracle.judges.document import DocumentPolicy
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.ledger import entry, merkle
from muhur_oracle.rules.policy import Rule, RulePolicy

SHARES = {"payment": 45, "event": 35, "credit.scored": 14, "meter.reading": 5, "document.scored": 1}
CASES_A_KIND = 1000
"""The verifier caches no verdicts, so repeating some only spares the making."""
ENTRIES_A_CHECKPOINT = 1000
RULES = 200
WALLET = development_account(2).address

Facts = dict[str, Any]


def payment(dice: random.Random) -> Facts:
    values = {
        "amount": f"{dice.lognormvariate(6.5, 1.3):.2f}",
        "merchant": f"M{dice.randrange(50)}",
        "cardType": dice.choice(["CREDIT", "DEBIT", "PREPAID"]),
        "payments_10min_count": str(dice.randint(1, 5)),
        "blocked": "false",
    }
    return {"desk": "payments", "values": values}


def event(dice: random.Random) -> Facts:
    values = {"service": f"S{dice.randrange(50)}", "value": str(dice.randrange(9000)), "usages_24h_sum": "17"}
    return {"desk": "events", "values": values}


def credit(dice: random.Random) -> Facts:
    counts = ("on_time", "late", "unpaid", "overdrawn_days", "types", "deposit_days", "broken_deposits", "burst")
    amounts = ("debt", "debt_cover", "usual_balance", "lowest_balance")
    return {
        **{name: dice.randrange(8) for name in (*counts, "small", "busy", "account")},
        **{name: f"{dice.randrange(50_000)}.00" for name in amounts},
        **{"day": "2026-03-12", "previous": dice.randrange(100), "age_days": dice.randrange(2000)},
    }


def reading(dice: random.Random) -> Facts:
    """With the eighteen months of history that the desk records. One in fifty is critical."""
    index, points = 1000, []
    for month in range(19):
        index += 1 if month == 18 and dice.random() < 0.02 else dice.randint(12, 18)
        at = datetime(2024, 9, 1, tzinfo=UTC) + timedelta(days=30 * month, seconds=dice.randrange(200_000))
        points.append({"at": at.isoformat(), "meter": 1, "index": index, "wheels": 5})
    photo = {"has_position": False, "edited": False, "photo_age_seconds": 60, "serial": "match", "photo": "ab" * 32}
    return {"reading": points[-1], "history": points[:-1], "typical_litres": [500] * 19, "wallet": WALLET, **photo}


def application(dice: random.Random) -> Facts:
    one = {"file": "ab" * 32, "state": "read", "title_match": dice.randint(60, 100), "number_matches": True}
    one |= {"dated_in_future": False, "years_back": 1, "sent_by_another": False}
    rest = {"titles_match": 100, "tax_number_taken": False, "earlier_tries_seconds": [], "stopped_by_reviewer": False}
    return {"tax_certificate": one, "agency_licence": one, **rest}


DESKS: dict[str, tuple[str, Callable[[random.Random], Facts]]] = {
    "payment": ("rules/1", payment),
    "event": ("rules/1", event),
    "credit.scored": ("credit/1", credit),
    "meter.reading": ("meter/1", reading),
    "document.scored": ("document/1", application),
}


def policies(dice: random.Random) -> dict[str, dict[str, Any]]:
    rules = []
    for number in range(RULES // 2):
        paid = f"merchant == 'M{number % 50}' && amount > {dice.randrange(5000)} && payments_10min_count >= 2"
        used = f"service == 'S{number % 50}' && value > {dice.randrange(20_000)}"
        rules.append(Rule(rule_id=f"P{number}", condition=paid, action="force_3d"))
        rules.append(Rule(rule_id=f"E{number}", condition=used, action="ANOMALY_ALERT"))
    models = {"rules": RulePolicy(rules=rules), "credit": CreditPolicy(), "meter": MeterPolicy()}
    return {name: model.model_dump(mode="json") for name, model in {**models, "document": DocumentPolicy()}.items()}


def entries(count: int, shares: dict[str, int]) -> Iterator[dict[str, Any]]:
    dice = random.Random(1)
    bodies, references = policies(dice), {}
    for name, body in bodies.items():
        references[name] = entry.PolicyReference(name=name, version=1, hash=entry.policy_hash(body))
        yield draft(Subject(0, name), entry.POLICY_KIND, body, Judgement({}, []), None, references[name]).entry
    cases = []
    for kind in shares:
        judge, make = DESKS[kind]
        name = judge.partition("/")[0]
        made = [make(dice) for _ in range(CASES_A_KIND)]
        cases.append([(kind, facts, JUDGES[judge](facts, bodies[name]), judge, references[name]) for facts in made])
    for of_a_kind in dice.choices(cases, list(shares.values()), k=count - len(bodies)):
        kind, facts, judgement, judge, reference = dice.choice(of_a_kind)
        yield draft(Subject(0, dice.randbytes(16).hex()), kind, facts, judgement, judge, reference).entry


def make_export(file: Path, url: str, count: int, shares: dict[str, int]) -> str:
    """Returns the ledger's address."""
    w3, oracle = node.connect(url, timeout=120), development_account(1).address
    addresses = deploy(w3, development_account(0), oracle)
    contracts = {
        name: w3.eth.contract(to_checksum_address(addresses[name]), abi=artifacts.abi(name))
        for name in ("Ledger", "DepositVault")
    }

    def send(contract: str, function: str, *arguments: Any) -> None:
        data = contracts[contract].encode_abi(function, arguments)
        call = {"from": oracle, "to": addresses[contract], "data": data, "gas": hex(500_000)}
        w3.manager.request_blocking(RPCEndpoint("eth_sendTransactionSync"), [call])

    tree, nodes, sealed = merkle.Frontier(), dict[tuple[int, int], bytes](), 0

    def read(level: int, place: int) -> bytes:
        return nodes[level, place]

    with file.open("w") as output:
        for written in entries(count, shares):
            index, leaf, envelope = tree.size, written["leaf"], written["envelope"]
            output.write(json.dumps({"index": index, **written, "leaf": leaf.hex()}, separators=(",", ":")) + "\n")
            nodes.update({(level, place): found for level, place, found in [(0, index, leaf), *tree.append(leaf)]})
            if envelope["kind"] == entry.POLICY_KIND:
                send("Ledger", "anchorPolicy", 0, envelope["subject"], 1, bytes.fromhex(envelope["policy"]["hash"]))
            elif envelope["outcome"].get("level") == "critical":
                send("DepositVault", "submitFraudEvidence", WALLET, leaf, envelope["outcome"]["score"], 5000)
            if tree.size % ENTRIES_A_CHECKPOINT == 0 or tree.size == count:
                proof = merkle.consistency_proof(sealed, tree.size, read) if sealed else []
                send("Ledger", "checkpoint", 0, tree.size, tree.root(), proof)
                sealed = tree.size
    return addresses["Ledger"]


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
        report = json.load(output)
    seconds, processor = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
    print(
        f"{report['entries']:,} entries ({file.stat().st_size / 1e6:,.0f} MB), {report['checkpoints']:,} checkpoints; "
        f"replayed {report['replayed_by_judge']}, reconciled {report['reconciled']}.\n"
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
    parser.add_argument("--only", choices=SHARES, help="entries of one kind, not the mix")
    parser.add_argument("--keep", type=Path, help="a folder in which the export and its chain are kept and found again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        file, address = folder / "ledger.jsonl", folder / "address"
        with Anvil(folder / "chain.json" if options.keep else None) as anvil:
            if not address.exists():
                shares = {options.only: 1} if options.only else SHARES
                address.write_text(make_export(file, anvil.url, options.entries, shares))
            measure(file, anvil.url, address.read_text())


if __name__ == "__main__":
    main()
