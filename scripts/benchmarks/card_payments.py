"""Backtests and learning on simulated card payments, through `muhur import` and a real server's API.

    python -m scripts.benchmarks.card_payments FILE

The file is the Fraud Detection Handbook's. Each label arrives seven days after its payment, and TX_FRAUD_SCENARIO is
never read. All is learnt before `--test-from`, and measured from that day on.
"""

import argparse
import csv
import gzip
import json
import os
import subprocess
import sys
import time
import urllib.request
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scripts.benchmarks.event_intake import running
from scripts.testbed.running import environment

LATE = timedelta(days=7)
MAPPING = {
    "payment_id": "TRANSACTION_ID",
    "timestamp": "TX_DATETIME",
    "user_id": "CUSTOMER_ID",
    "merchant": "TERMINAL_ID",
    "amount": "TX_AMOUNT",
}
TIMED = [
    "amount > 220",
    "frauds_14d_count_by_merchant >= 2",
    "payments_24h_sum > 1000 || payments_7d_distinct_merchant > 40",
]


def muhur(folder: Path, *arguments: object) -> str:
    command = [sys.executable, "-m", "muhur", *map(str, arguments)]
    return subprocess.check_output(command, env=environment(folder), text=True).strip()


def load(file: Path, folder: Path) -> None:
    payments, labels, mapping = (folder.with_name(name) for name in ("payments.csv", "labels.csv", "mapping.json"))
    payments.write_bytes(gzip.decompress(file.read_bytes()))
    mapping.write_text(json.dumps(MAPPING))
    with payments.open() as source, labels.open("w") as target:
        writer = csv.writer(target)
        writer.writerow(["payment_id", "is_fraud", "known_at"])
        for row in csv.DictReader(source):
            writer.writerow([row["TRANSACTION_ID"], row["TX_FRAUD"], datetime.fromisoformat(row["TX_DATETIME"]) + LATE])
    for arguments in (("payments", payments, "--mapping", mapping), ("outcomes", labels)):
        started = time.perf_counter()
        said = muhur(folder, "import", *arguments, "--json")
        print(f"{said} in {time.perf_counter() - started:.0f} s", flush=True)


class Api:
    def __init__(self, port: int, key: str) -> None:
        self._url, self._headers = f"http://127.0.0.1:{port}", {"Authorization": f"Bearer {key}"}

    def call(self, path: str, body: object = None) -> Any:
        data = json.dumps(body).encode() if body else None
        headers = {**self._headers, "Content-Type": "application/json"}
        with urllib.request.urlopen(urllib.request.Request(self._url + path, data, headers)) as answer:
            return json.load(answer)

    def wait(self, path: str) -> Any:
        while (job := self.call(path))["state"] == "running":
            time.sleep(0.25)
        if job["state"] != "done":
            raise SystemExit(f"{path} failed")
        return job

    def study(self, **body: str) -> Any:
        return self.wait(f"/studies/{self.call('/studies', body)['study_id']}")

    def backtest(self, conditions: list[str], **period: str) -> Any:
        rules = [{"condition": condition, "action": "force_3d"} for condition in conditions]
        started = self.call("/backtests", {"rules": rules, **period})
        return self.wait(f"/backtests/{started['backtest_id']}")["results"][0]


def show(name: str, card: dict[str, Any]) -> None:
    print(
        f"{name}: {card['count']:,} hits, precision {card['precision'] or 0:.1%}, recall {card['recall']:.1%}",
        flush=True,
    )


def measure(api: Api, test_from: str) -> None:
    started = time.perf_counter()
    tried = api.backtest(TIMED)["tried"]["count"]
    print(f"A backtest of {tried:,} payments: {time.perf_counter() - started:.1f} s. Load {os.getloadavg()[0]:.1f}.")

    plain = api.backtest(TIMED[:1], since=test_from)
    print(f"From {test_from}: {plain['tried']['count']:,} payments, {plain['tried']['frauds']:,} frauds")
    show(f"The plain rule, {TIMED[0]}", plain["changed_rules"])

    started = time.perf_counter()
    study = api.study(aim="suggestions", test_from=test_from)
    took = time.perf_counter() - started
    print(f"Learnt from {study['examples']:,} payments and {study['frauds']:,} frauds in {took:.0f} s")
    for change_id in study["change_ids"]:
        conditions = [each["after"]["condition"] for each in api.call(f"/changes/{change_id}")["difference"]]
        [backtest] = api.call(f"/backtests?change_id={change_id}")["items"]
        [result] = api.wait(f"/backtests/{backtest['backtest_id']}")["results"]
        show("All suggestions" if conditions[1:] else f"Suggested, {conditions[0]}", result["changed_rules"])

    api.study(aim="anomaly_score", until=f"{datetime.fromisoformat(test_from) - timedelta(days=1):%Y-%m-%d}")
    marks = [f"anomaly_score >= {mark}" for mark in ("99", "99.5", "99.8")]
    cards = {card["rule_id"]: card for card in api.backtest(marks, since=test_from)["rules"]}
    for place, condition in enumerate(marks, start=1):
        show(condition, cards[f"draft-{place}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="transactions.csv.gz")
    parser.add_argument("--test-from", default="2018-07-23")
    parser.add_argument("--keep", type=Path, help="a data folder to keep, and to use again in place of importing")
    options = parser.parse_args()
    with TemporaryDirectory() as name:
        if not (folder := options.keep or Path(name) / "data").exists():
            load(options.file, folder)
        key = muhur(folder, "keys", "create", "--role", "analyst")
        with running(["-m", "muhur", "serve", "--port", "0"], folder) as port:
            measure(Api(port, key), options.test_from)


if __name__ == "__main__":
    main()
