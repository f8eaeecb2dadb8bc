import asyncio
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC
from pathlib import Path

import pytest
from sqlalchemy import event as engine_event
from sqlalchemy.engine import Engine

from muhur.base.database import sqlite
from muhur.desks.screening.engine.intake.commits import Intake
from muhur.desks.screening.engine.intake.service import Arrival
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.refusals import SentOtherwise
from muhur_oracle.rules.evidence import Event
from tests.desks import event


def run(coroutine):
    """Playwright may have a loop running in this thread."""
    with ThreadPoolExecutor() as thread:
        return thread.submit(asyncio.run, coroutine).result()


def arrival(**fields):
    return [Arrival.of(Event(**event(**fields)), UTC)]


def together(world, *requests):
    async def send():
        intake = Intake(world.platform)
        return await asyncio.gather(*map(intake.submit, requests), return_exceptions=True)

    return run(send())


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
        assert run(send(other))[0]["event_id"] == "A"


@pytest.mark.sqlite_only
def test_a_stream_of_events_does_not_let_the_write_ahead_log_grow(world, monkeypatch):
    monkeypatch.setattr(sqlite, "WRITES_PER_WAL_CHECKPOINT", 10)
    log, sizes = Path(f"{world.platform.settings.sqlite_file}-wal"), []
    for _ in range(5):
        for _ in range(10):
            together(world, arrival())
        world.db._backend._wal_checkpointer.submit(int).result()
        sizes.append(log.stat().st_size)
    assert sizes[-1] < 2 * sizes[0]
