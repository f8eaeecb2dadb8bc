from datetime import date

import pytest
from sqlalchemy.exc import OperationalError

from muhur.base import long_runs
from muhur.office.backtests.models import Backtest


@pytest.fixture
def runs(world):
    with world.db.write() as session:
        day = date(2026, 3, 12)
        session.add_all(Backtest(policy="meter", base_version=1, stored={}, since=day, until=day) for _ in range(2))


def due(world):
    with world.db.read() as session:
        return long_runs.job("sample", Backtest, print).due(world.platform, session)


def test_runs_are_taken_one_at_a_time_step_by_step_and_only_once(world, runs, monkeypatch):
    monkeypatch.setattr(long_runs, "PROGRESS_SECONDS", 0)
    shown = []

    def step(platform, run_id, progress):
        progress((len(shown) + 1) / 4)
        with platform.db.write() as session:
            run = session.get_one(Backtest, run_id)
            shown.append(run.percent)
            if len(shown) == 3:
                run.finish()

    assert due(world) == [1]
    for _ in range(2):
        long_runs.carry_out(world.platform, Backtest, 1, step)
    assert shown == [25, 50, 75]
    assert [run.state for run in world.all(Backtest)] == ["done", "running"] and due(world) == [2]


def test_a_failed_run_makes_way_but_one_that_lost_the_database_is_tried_again(world, runs):
    def failing(error):
        def step(*_):
            raise error

        return step

    with pytest.raises(OperationalError):
        long_runs.carry_out(world.platform, Backtest, 1, failing(OperationalError("", None, OSError())))
    assert due(world) == [1]
    long_runs.carry_out(world.platform, Backtest, 1, failing(KeyError()))
    assert (world.all(Backtest)[0].failure, due(world)) == ("KeyError", [2])
