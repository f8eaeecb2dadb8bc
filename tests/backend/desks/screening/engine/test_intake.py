import asyncio
import random
import sqlite3
from contextlib import closing
from datetime import UTC
from pathlib import Path

import pytest
from sqlalchemy import event as engine_event
from sqlalchemy import select
from sqlalchemy.engine import Engine

from muhur.base.database import sqlite, waiting
from muhur.base.database.queries import advisory_lock
from muhur.core.ledger.models import Decision
from muhur.desks.screening.engine.intake import service
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.intake.commits import Intake
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.refusals import SentOtherwise
from muhur.shared.cases.models import Case, CaseStep
from muhur.shared.risk.models import Signal
from muhur_oracle.rules.evidence import Event
from tests.desks import add_rule, event


def arrival(**fields):
    return [Arrival.of(Event(**event(**fields)), UTC)]


def together(world, *requests):
    async def send():
        intake = Intake(world.platform)
        return await asyncio.gather(*map(intake.submit, requests), return_exceptions=True)

    return asyncio.run(send())


def test_requests_that_arrive_together_share_a_commit(world):
    commits = []
    engine_event.listen(Engine, "commit", note := lambda connection: commits.append(connection))
    answers = together(world, *(arrival(event_id=f"E{number}") for number in range(5)))
    engine_event.remove(Engine, "commit", note)
    assert [answer["event_id"] for [answer] in answers] == ["E0", "E1", "E2", "E3", "E4"]
    assert len(commits) == 1


def test_one_requests_refusal_is_not_the_others(world):
    first, refused, last = together(
        world, arrival(event_id="A"), arrival(event_id="A", user_id="other"), arrival(event_id="B")
    )
    assert (first[0]["event_id"], type(refused), last[0]["event_id"]) == ("A", SentOtherwise, "B")
    assert [stored.reference for stored in world.all(StoredEvent)] == ["A", "B"]


@pytest.mark.sqlite_only
def test_the_server_goes_on_while_an_event_waits_for_another_process(world):
    async def send(other):
        other.execute("BEGIN IMMEDIATE")
        answers = Intake(world.platform).submit(arrival(event_id="A"))
        await asyncio.sleep(0.05)
        assert not answers.done()
        other.rollback()
        return await answers

    with closing(sqlite3.connect(world.platform.settings.sqlite_file, check_same_thread=False)) as other:
        assert asyncio.run(send(other))[0]["event_id"] == "A"


@pytest.mark.sqlite_only
def test_a_stream_of_events_does_not_let_the_write_ahead_log_grow(world, monkeypatch):
    monkeypatch.setattr(sqlite, "ROWS_PER_WAL_CHECKPOINT", 20)
    log, sizes = Path(f"{world.platform.settings.sqlite_file}-wal"), []
    for _ in range(5):
        for _ in range(10):
            together(world, arrival())
        world.db._backend._wal_checkpointer.submit(int).result()
        sizes.append(log.stat().st_size)
    assert sizes[-1] < 2 * sizes[0]


@pytest.mark.parametrize("last_rule", ["risk_score >= 60", "value == 7"])
def test_a_batch_gives_and_causes_what_its_events_would_one_by_one(world, last_rule):
    api, dice = world.program("analyst"), random.Random(1)
    add_rule(api, "payments_1h_count >= 4 && blocked == false", "TEMPORARY_BLOCK", priority=1)
    add_rule(api, "frauds_1d_count_by_merchant >= 2 && value == 5", "FORCE_2FA", priority=2)
    add_rule(api, "payments_1h_sum_by_merchant > 60 && value == 7", "PAYMENT_REVIEW", priority=3)
    add_rule(api, last_rule, "ANOMALY_ALERT", priority=4)
    arrivals = []
    for minute in range(50):
        kind, user = dice.choice(["PAYMENT"] * 4 + ["CHARGEBACK"]), f"U{dice.randrange(6)}"
        arrivals += arrival(
            time=f"10:{minute:02}:00", user_id=user, event_type=kind, value=dice.choice([5, 7]), meta="merchant=M"
        )
        arrivals += dice.choice([[], [], [], arrivals[-1:]])

    random_names = dict.fromkeys(("@about", "@id", "@merchant"))

    def outcome(groups):
        with world.db.write() as session:
            answers = [answer for group in groups for answer in service.decide(session, group, UTC)]
            found = (
                [
                    (each["event_id"], each["triggered_rules"], bool(each["blocked_until"]), bool(each["case_id"]))
                    for each in answers
                ],
                [
                    each.facts["values"] | random_names
                    for each in session.scalars(select(Decision).order_by(Decision.id))
                ],
                sorted((case.person.user_id, case.type, case.priority) for case in session.scalars(select(Case))),
                list(session.scalars(select(CaseStep.action).order_by(CaseStep.id))),
                sorted(map(tuple, session.execute(select(Signal.code, Signal.points)))),
            )
            session.rollback()
        return found

    alone = outcome([each] for each in arrivals)
    assert outcome([arrivals]) == alone
    assert len({rule for _, fired, _, _ in alone[0] for rule in fired}) == 4


def test_a_single_event_goes_ahead_of_waiting_batches(world):
    batches = [[arrival(user_id=f"B{batch}")[0] for _ in range(100)] for batch in range(3)]
    *_, last, [single] = together(world, *batches, arrival())
    assert single["decision_id"] < last[0]["decision_id"]


def test_an_event_that_waits_for_a_lock_holds_up_nobody_else(world, database):
    async def send(session):
        intake = Intake(world.platform)
        advisory_lock(session, "user:held")
        held = intake.submit(arrival(user_id="held"))
        await asyncio.sleep(0.05)
        if database == "postgresql":
            assert (await intake.submit(arrival()))[0]["user_id"] == "U1"
        assert not held.done()
        session.rollback()
        return held

    async def send_and_release():
        with world.db.write() as session:
            held = await send(session)
        return await held

    assert asyncio.run(send_and_release())[0]["user_id"] == "held"


def test_an_event_that_has_waited_too_long_gets_503_and_can_be_sent_again(world, monkeypatch):
    api, sent = world.program("analyst"), event()
    with world.db.write() as session, monkeypatch.context() as patch:
        advisory_lock(session, "user:U1")
        patch.setattr(waiting, "WAIT_SECONDS", 0.05)
        refused = api.post("/events", json=sent)
        world.app.state.ready.set()
        assert api.get("/healthz").status_code == 200
    assert (refused.status_code, refused.json()["code"], refused.headers["Retry-After"]) == (503, "database_busy", "5")
    assert api.post("/events", json=sent).status_code == 200
