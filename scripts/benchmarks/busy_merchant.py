"""A payment at a merchant with 200,000 payments in 30 days, beside one at a quiet merchant, on a real `muhur serve`."""

import argparse
import asyncio
import json
import random
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from pydantic import SecretStr
from sqlalchemy import insert, literal, select

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.roles import COMMAND_LINE
from muhur.base.settings import Settings
from muhur.core.ledger.models import Decision
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.counting import indexing
from muhur.desks.screening.engine.counting import making as making_totals
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur.runtime.opening import open_platform
from muhur_oracle.rules.policy import RulePolicy
from scripts.benchmarks.event_intake import SERVE, USERS, connected, databases, percentiles, prepare, running

BUSY = "Busy"
WINDOW = timedelta(days=30)
SUM, COUNT, DISTINCT = (f"payments_30d_{measure}_by_merchant" for measure in ("sum", "count", "distinct_user"))
OTHERS = [
    *(f"{name}_by_merchant" for name in ("payments_30d_avg", "honest_payments_30d_avg", "frauds_in_a_row")),
    *("seconds_since_last_payment_by_merchant", "payments_1h_count_by_meta_shop"),
    *("payments_30d_count_by_meta_shop", "payments_30d_max_by_merchant"),
]
"""Each is timed alone. The last two read their whole window."""

Send = Callable[[str, str], Awaitable[bytes]]
_dice = random.Random(1)


def add_history(platform: Platform, payments: int) -> None:
    """As many again in the 30 days before, which only a late payment counts.

    Those older than a week have an outcome, and one in a hundred of them is fraud.
    """
    start, step = clock.now() - 2 * WINDOW, WINDOW / payments
    same = {"desk": "events", "type": "PAYMENT", "merchant": BUSY, "derived": {}, "sent": {"meta.shop": BUSY}}
    with platform.db.write() as session:
        rows = [
            same
            | {"reference": f"B-{number}", "at": start + number * step}
            | {"person_id": 1 + _dice.randrange(USERS), "value": _amount()}
            | {"ever_fraud": number % 100 == 0 if number * step < 2 * WINDOW - timedelta(days=7) else None}
            for number in range(2 * payments)
        ]
        session.connection().execute(insert(StoredEvent), rows)
        known = select(
            StoredEvent.id, StoredEvent.ever_fraud, StoredEvent.at, StoredEvent.at.label("made"), literal("label")
        )
        columns = ["event_id", "is_fraud", "known_at", "created_at", "source"]
        session.execute(insert(KnownOutcome).from_select(columns, known.where(StoredEvent.ever_fraud.is_not(None))))
        if not platform.db.is_sqlite:
            session.connection().exec_driver_sql("ANALYZE")


def use(platform: Platform, counters: list[str]) -> None:
    rules = [{"rule_id": name, "condition": f"{name} < 0", "action": "PAYMENT_REVIEW"} for name in counters]
    with platform.db.write() as session:
        store.submit(platform, session, COMMAND_LINE, RulePolicy.model_validate({"rules": rules}))


def _amount() -> str:
    return f"{_dice.lognormvariate(6, 1.2):.2f}"


async def pay(send: Send, merchant: str, at: datetime | None = None) -> tuple[float, int]:
    """How long it took, and its decision's id."""
    event = {"user_id": f"U{_dice.randrange(USERS)}", "service": "Paycell", "event_type": "PAYMENT", "value": _amount()}
    body = json.dumps(event | {"meta": {"merchant": merchant, "shop": merchant}, "timestamp": at and at.isoformat()})
    started = time.perf_counter()
    answer = await send("/events", body)
    return time.perf_counter() - started, json.loads(answer.partition(b"\r\n\r\n")[2])["decision_id"]


def check(platform: Platform, decision_id: int, counters: list[str]) -> None:
    """The newest payment's sealed counters must be what all the stored payments give."""
    with platform.db.read() as session:
        at = session.scalars(select(StoredEvent.at).filter_by(decision_id=decision_id)).one()
        within = select(StoredEvent.value, StoredEvent.person_id).filter_by(merchant=BUSY)
        rows = session.execute(within.where(StoredEvent.at > at - WINDOW, StoredEvent.at <= at)).all()
        sealed = session.get_one(Decision, decision_id).facts["values"]
    right = {SUM: sum(Decimal(row[0] or 0) for row in rows), COUNT: len(rows), DISTINCT: len({row[1] for row in rows})}
    if any(Decimal(sealed[name]) != right[name] for name in counters if name in right):
        raise SystemExit(f"{sealed} is not {right}")


def is_made(platform: Platform) -> bool:
    with platform.db.read() as session:
        return not [*making_totals.due(platform, session), *indexing.due(platform, session)]


async def compare(platform: Platform, port: int, key: str, counters: list[str], turns: int) -> None:
    times, newest = defaultdict[str, list[float]](list), 0
    async with connected(port, key) as send:
        started, (first, _) = time.perf_counter(), await pay(send, BUSY)
        while not is_made(platform):
            await asyncio.sleep(0.1)
        making = time.perf_counter() - started
    async with connected(port, key) as send:
        for _ in range(turns):
            late = clock.now() - _dice.random() * 0.99 * WINDOW
            for kind, merchant, at in (
                ("quiet", f"Q{_dice.randrange(500)}", None),
                ("busy", BUSY, None),
                ("late", BUSY, late),
            ):
                took, newest = await pay(send, merchant, at)
                times[kind].append(took)
    check(platform, newest, counters)
    quiet, busy, delayed = (1000 * median(each) for each in times.values())
    print(
        f"{' and '.join(counters)}: quiet {quiet:.1f} ms; busy {busy:.1f} ms, {busy / quiet:.2f} times; "
        f"up to 30 days late {delayed:.1f} ms, {delayed / quiet:.2f} times. "
        f"The first took {first:.2f} s, and the totals {making:.0f} s."
    )


async def bystanders(port: int, key: str, seconds: float) -> None:
    async def every(pause: float, request: Callable[[Send], Awaitable[object]]) -> list[float]:
        waits = []
        async with connected(port, key) as send:
            for _ in range(round(seconds / pause)):
                await asyncio.sleep(2 * pause * _dice.random())
                started = time.perf_counter()
                await request(send)
                waits.append(time.perf_counter() - started)
        return waits

    _, quiet, health = await asyncio.gather(
        every(0.2, lambda send: pay(send, BUSY)),
        every(0.05, lambda send: pay(send, f"Q{_dice.randrange(500)}")),
        every(0.05, lambda send: send("/healthz", "")),
    )
    print(f"At five busy payments a second: other merchants {percentiles(quiet)}; /healthz {percentiles(health)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--payments", type=int, default=200_000)
    parser.add_argument("--turns", type=int, default=200)
    parser.add_argument("--postgresql", action="store_true")
    options = parser.parse_args()
    with TemporaryDirectory() as name, databases(options.postgresql) as new_database:
        key = prepare(folder := Path(name, "data"), 0, url := new_database())
        with open_platform(Settings(data_dir=folder, database_url=SecretStr(url) if url else None)) as platform:
            add_history(platform, options.payments)
            with running(SERVE, folder, MUHUR_DATABASE_URL=url) as port:
                for counters in [SUM], [COUNT], [DISTINCT], [SUM, COUNT, DISTINCT]:
                    use(platform, counters)
                    asyncio.run(compare(platform, port, key, counters, options.turns))
                asyncio.run(bystanders(port, key, 10))
                for counter in OTHERS:
                    use(platform, [counter])
                    asyncio.run(compare(platform, port, key, [counter], options.turns // 4))


if __name__ == "__main__":
    main()
