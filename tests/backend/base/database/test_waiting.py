"""Every wait for the database has a limit and a clear answer."""

import gc
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import pytest
from sqlalchemy import text
from sqlalchemy.exc import OperationalError

from muhur.base.database import sqlite, waiting
from muhur.base.database.engine import Database
from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_lock
from scripts.testbed.running import eventually


def write(db, name, **options):
    with db.write(**options) as session:
        advisory_lock(session, "sample")
        session.add(Memo(name=name, value={}))


@contextmanager
def held(db):
    with db.write() as session:
        advisory_lock(session, "sample")
        yield


@pytest.fixture
def other(world):
    """The same database, as another process has it."""
    with closing(Database(world.platform.settings.database)) as db:
        yield db


@pytest.mark.parametrize("holder", ["thread", "process"])
def test_a_writer_gives_up_and_has_written_nothing(world, other, holder):
    with held(world.db if holder == "thread" else other), pytest.raises(OperationalError) as raised:
        write(world.db, "refused", wait_seconds=0.05)
    assert waiting.is_busy(raised.value)
    write(world.db, "next")
    assert [memo.name for memo in world.all(Memo, Memo.name.in_(["refused", "next"]))] == ["next"]


@pytest.mark.sqlite_only
@pytest.mark.parametrize("holder", ["thread", "process"])
def test_one_who_writes_again_and_again_lets_a_waiting_writer_in(world, other, holder):
    db, backend = (world.db if holder == "thread" else other), world.db._backend
    with ThreadPoolExecutor() as threads:
        with held(db):
            waiter = threads.submit(write, world.db, "waited")
            eventually(lambda: backend._next.locked() or is_folder_locked(backend))
        with db.write() as session:
            assert session.get(Memo, "waited") is not None
        waiter.result()


def is_folder_locked(backend):
    try:
        with backend._next_among_processes(0):
            return False
    except waiting.DatabaseBusy:
        return True


@pytest.mark.sqlite_only
def test_a_crowd_behind_a_stalled_writer_is_sent_away_and_the_first_wait_on(world, monkeypatch):
    monkeypatch.setattr(sqlite, "MANY_WRITERS", 2)
    monkeypatch.setattr(sqlite, "STALLED_SECONDS", 0.05)
    with ThreadPoolExecutor() as threads:
        with held(world.db):
            first = [threads.submit(write, world.db, name) for name in "ab"]
            eventually(lambda: len(world.db._backend._waiters) == 2)
            assert isinstance(threads.submit(write, world.db, "c").exception(), waiting.DatabaseBusy)
            assert not any(each.done() for each in first)
        assert [each.exception() for each in first] == [None, None]


def test_a_full_pool_is_named_and_does_not_fail_the_health_check(postgres, monkeypatch):
    monkeypatch.setattr(waiting, "WAIT_SECONDS", 0.05)
    with postgres.database() as url, closing(Database(url.replace(":", "+psycopg:", 1), 2)) as db, ExitStack() as stack:
        for _ in range(2):
            stack.enter_context(db.engine.connect())
        db.ping()
        with pytest.raises(waiting.DatabaseBusy, match="MUHUR_DATABASE_CONNECTIONS"):
            db.engine.connect()


def test_a_connection_that_postgresql_has_just_ended_is_replaced(postgres):
    with postgres.database() as url, closing(Database(url.replace(":", "+psycopg:", 1))) as db, db.read() as ending:
        assert ending.scalar(text("SHOW lock_timeout")) == "10s"
        with db.read() as ended:
            process = ended.scalar(text("SELECT pg_backend_pid()"))
        assert ending.scalar(text("SELECT pg_terminate_backend(:id, 5000)"), {"id": process})
        with db.read() as session:
            assert session.scalar(text("SELECT pg_backend_pid()")) != process


@pytest.mark.sqlite_only
def test_full_collections_are_put_off_while_a_process_writes(world):
    before = gc.get_threshold()
    with pytest.raises(ZeroDivisionError), world.db.write():
        assert gc.get_threshold() == (*before[:2], 50)
        raise ZeroDivisionError
    eventually(lambda: gc.get_threshold() == before, "the end of every write")
