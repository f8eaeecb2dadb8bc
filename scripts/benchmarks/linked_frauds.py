"""What reading `linked_frauds` adds to a decision, on the devices that are hardest for it, beside a plain rule."""

import argparse
import time
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from pydantic import SecretStr
from sqlalchemy import insert, literal, select

from muhur.base.platform import Platform
from muhur.base.roles import COMMAND_LINE
from muhur.base.settings import Settings
from muhur.core.people.models import Person
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.intake import past, service
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur.runtime.opening import open_platform
from muhur_oracle.rules import links
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.payment import Payment
from muhur_oracle.rules.policy import RulePolicy
from scripts.benchmarks.event_intake import databases

START, STEP, NOW = datetime(2020, 1, 1, tzinfo=UTC), timedelta(seconds=20), datetime(2020, 3, 1, tzinfo=UTC)
BATCH = 100


class Device(NamedTuple):
    name: str
    events: int
    people: int
    frauds: int
    """How many of its first events are labelled as fraud."""
    expected: int
    """The value for a payment of its first person."""
    is_taken_back: bool = False
    paid_at: datetime = NOW


DEVICES = [
    Device("One person", 10, 1, 0, 0),
    Device("100,000 events of three people", 100_000, 3, 2, 1),
    Device("The same, all of them fraud", 100_000, 3, 100_000, 2),
    Device("50 people, all known frauds", 500, 50, 50, 49),
    Device("20,000 people", 100_000, 20_000, 200, 0),
    Device("The same, dated before the fourth came", 100_000, 20_000, 200, 2, paid_at=START + 2 * STEP),
    Device("1,000 frauds that were taken back", 2000, 2, 2000, 0, is_taken_back=True),
]


def add_history(platform: Platform, device: Device) -> None:
    with platform.db.write() as session:
        named = [{"name": "U", "search_name": "u", "reference": f"{device.name} {n}"} for n in range(device.people)]
        people = session.scalars(insert(Person).returning(Person.id, sort_by_parameter_order=True), named).all()
        sent = {"uniqueDeviceId": device.name}
        same = {"desk": "payments", "type": "PAYMENT", "device": device.name, "derived": {}, "sent": sent}
        rows = [
            same
            | {"reference": f"{device.name} {n}", "at": START + n * STEP, "person_id": people[n % device.people]}
            | {"ever_fraud": True if n < device.frauds else None}
            for n in range(device.events)
        ]
        session.connection().execute(insert(StoredEvent), rows)
        for is_fraud in (True, False) if device.is_taken_back else (True,):
            known = select(
                StoredEvent.id, literal(is_fraud), StoredEvent.at, StoredEvent.at.label("made"), literal("label")
            ).filter_by(device=device.name, ever_fraud=True)
            columns = ["event_id", "is_fraud", "known_at", "created_at", "source"]
            session.execute(insert(KnownOutcome).from_select(columns, known))
        if not platform.db.is_sqlite:
            session.connection().exec_driver_sql("ANALYZE")


def use(platform: Platform, condition: str) -> None:
    rules = [{"rule_id": "R", "condition": condition, "action": "reject"}]
    with platform.db.write() as session:
        store.submit(platform, session, COMMAND_LINE, RulePolicy.model_validate({"rules": rules}))


def decide(platform: Platform, device: Device, count: int) -> float:
    """The milliseconds for each payment, without the commit."""
    sent = Payment(amount=Decimal(1), user_id=f"{device.name} 0", uniqueDeviceId=device.name, timestamp=device.paid_at)
    arrivals = [Arrival.of(sent, UTC) for _ in range(count)]
    with platform.db.write(by_indexes=True) as session:
        started = time.perf_counter()
        answers = service.decide(session, arrivals, UTC)
        took = time.perf_counter() - started
    if any(answer["triggered_rules"] for answer in answers):
        raise SystemExit(f"{device.name}: the value is not {device.expected}")
    return 1000 * took / count


def compare(platform: Platform, device: Device, turns: int) -> None:
    alone, batched = defaultdict[bool, list[float]](list), defaultdict[bool, list[float]](list)
    for reads in (False, True) * 3:
        use(platform, f"{links.FIELD} != {device.expected}" if reads else "amount > 1")
        alone[reads] += [decide(platform, device, 1) for _ in range(turns)]
        batched[reads].append(decide(platform, device, BATCH))
    said = (f"{median(times[False]):.2f} to {median(times[True]):.2f} ms" for times in (alone, batched))
    print("{}: alone from {}; in a batch from {}.".format(device.name, *said), flush=True)


def replay(platform: Platform, field: str) -> None:
    with platform.db.read() as session:
        started = time.perf_counter()
        count = sum(1 for _ in past.replay(session, Desk.PAYMENTS, (START, NOW), [field], UTC, lambda _: None))
        print(f"A backtest reads {field} of {count:,} payments in {time.perf_counter() - started:.1f} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=20)
    parser.add_argument("--postgresql", action="store_true")
    options = parser.parse_args()
    with TemporaryDirectory() as name, databases(options.postgresql) as new_database:
        url = new_database()
        with open_platform(Settings(data_dir=Path(name), database_url=SecretStr(url) if url else None)) as platform:
            for device in DEVICES:
                add_history(platform, device)
            for device in DEVICES:
                compare(platform, device, options.turns)
            for field in ("amount", links.FIELD):
                replay(platform, field)


if __name__ == "__main__":
    main()
