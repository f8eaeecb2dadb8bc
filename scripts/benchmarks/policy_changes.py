"""Adding one item to a long list, and changing one of many rules, on real servers that share a database.

It prints what a change stores beside the whole policy's size, and how long events take beside the usual event.
"""

import argparse
import http.client
import json
import os
import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from muhur.base.roles import COMMAND_LINE, Role
from muhur.base.settings import Settings
from muhur.core.access import service as auth
from muhur.desks.screening.engine import store
from muhur.runtime.opening import open_platform
from muhur_oracle.chain.anvil import Anvil
from muhur_oracle.ledger import entry
from muhur_oracle.rules.policy import MAX_LIST, RulePolicy
from scripts.benchmarks.event_intake import event, running

STORED = """
    SELECT length(body) + length(hash) FROM policies
    UNION ALL SELECT length(body) FROM changes
    UNION ALL SELECT length(body) FROM backtests
    UNION ALL SELECT length(envelope) + length(facts) + length(reasons) + length(leaf) FROM ledger_entries
        WHERE json_extract(envelope, '$.kind') IN ('policy', 'change.approved')
"""
FINDINGS = "SELECT coalesce(sum(length(results)), 0) FROM backtests"
UNTESTED = """
    SELECT count(*) FROM changes WHERE state = 'waiting'
        AND id NOT IN (SELECT change_id FROM backtests WHERE finished_at IS NOT NULL)
"""
PAUSE_SECONDS = 0.005

_numbers = count(1)


class Server:
    def __init__(self, port: int, key: str) -> None:
        self._port, self._key = port, key

    def call(self, method: str, path: str, body: object = None) -> Any:
        with closing(http.client.HTTPConnection("127.0.0.1", self._port, timeout=60)) as connection:
            headers = {"Authorization": f"Bearer {self._key}", "Content-Type": "application/json"}
            connection.request(method, path, None if body is None else json.dumps(body), headers)
            answer = connection.getresponse()
            text = answer.read()
        if answer.status >= 300:
            raise SystemExit(f"{method} {path}: {answer.status} {text.decode()}")
        return json.loads(text)

    def timed_event(self) -> float:
        time.sleep(PAUSE_SECONDS)
        started = time.perf_counter()
        self.call("POST", "/events", event())
        return time.perf_counter() - started


def prepare(folder: Path, rules: int, items: int) -> tuple[list[str], int]:
    """Returns two analysts' keys, and the size of the whole policy."""
    conditions = ["card in @cards", *(f"merchant == 'M{n}' && value > {20_000 + n}" for n in range(1, rules))]
    body = {
        "rules": [
            {"rule_id": f"R{n}", "condition": text, "action": "PAYMENT_REVIEW"} for n, text in enumerate(conditions)
        ],
        "lists": {"cards": [f"tok_{number:018x}" for number in range(items)]},
    }
    policy = RulePolicy.model_validate(body)
    with open_platform(Settings(data_dir=folder)) as platform, platform.db.write() as session:
        store.submit(platform, session, COMMAND_LINE, policy)
        keys = [auth.create_key(session, Role.ANALYST, name) for name in ("author", "approver")]
    return keys, len(entry.canonical(policy.model_dump(mode="json")))


def add_item(author: Server) -> Any:
    return author.call("PATCH", "/lists/cards", {"add": [f"tok_new_{next(_numbers)}"]})


def change_rule(author: Server) -> Any:
    number = next(_numbers)
    return author.call("PUT", f"/risk-rules/R{number}", {"condition": f"merchant == 'N{number}' && value > 5"})


def total(folder: Path, query: str) -> int:
    with closing(sqlite3.connect(Settings(data_dir=folder).sqlite_file)) as database:
        return sum(number for (number,) in database.execute(query))


def slowest_during(work: Callable[[], object], server: Server) -> float:
    """The slowest of the events that are sent, one after another, while the work lasts."""
    with ThreadPoolExecutor(1) as pool:
        done, waits = pool.submit(work), [server.timed_event()]
        while not done.done():
            waits.append(server.timed_event())
        done.result()
    return max(waits)


def measure(folder: Path, servers: list[Server], approver: Server | None, size: int, rounds: int) -> None:
    def made(edit: Callable[[Server], Any]) -> Callable[[], object]:
        """What puts the edit in force. Under four eyes that is the approval, once the change has its backtest."""
        if approver is None:
            return partial(edit, servers[0])
        change_id = edit(servers[0])["change_id"]
        while total(folder, UNTESTED):
            time.sleep(0.05)
        return partial(approver.call, "POST", f"/changes/{change_id}/approve")

    def usual_events() -> list[float]:
        return [server.timed_event() for server in servers for _ in range(10)]

    for name, edit in {"Adding an item": add_item, "Changing a rule": change_rule}.items():
        before, found_before, usual = total(folder, STORED), total(folder, FINDINGS), list[float]()
        waits: dict[str, list[float]] = {}
        for _ in range(rounds):
            for place, server in zip(("the same server", "another server"), servers, strict=True):
                put_in_force = made(edit)
                usual += usual_events()
                put_in_force()
                waits.setdefault(f"the next event on {place}", []).append(server.timed_event())
                put_in_force = made(edit)
                usual += usual_events()
                waits.setdefault(f"the slowest event meanwhile on {place}", []).append(
                    slowest_during(put_in_force, server)
                )
        stored = (total(folder, STORED) - before) / (4 * rounds)
        print(f"{name}{', under four eyes' if approver else ''}")
        print(f"  stores {stored:,.0f} bytes, {stored / size:.2%} of the whole policy's {size:,}")
        if approver:
            print(f"  and its backtest's findings {(total(folder, FINDINGS) - found_before) / (4 * rounds):,.0f} bytes")
        print(f"  the usual event: median {1000 * median(usual):.1f} ms, worst {1000 * max(usual):.1f}")
        for what, each in waits.items():
            middle, ratio = 1000 * median(each), median(each) / median(usual)
            print(f"  {what}: median {middle:.1f} ms, {ratio:.1f} times the usual; worst {1000 * max(each):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rules", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    for four_eyes in (False, True):
        with TemporaryDirectory() as name, Anvil() as anvil, ExitStack() as stack:
            (author, approver), size = prepare(folder := Path(name), options.rules, MAX_LIST - 4 * options.rounds)
            settings = {"MUHUR_RPC_URL": anvil.url, "MUHUR_FOUR_EYES": str(four_eyes)}
            serve = ["-m", "muhur", "serve", "--port", "0"]
            ports = [stack.enter_context(running(serve, folder, **settings)) for _ in range(2)]
            servers = [Server(port, author) for port in ports]
            for server in servers * 100:
                server.timed_event()
            measure(folder, servers, Server(ports[0], approver) if four_eyes else None, size, options.rounds)
    print(f"Load {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
