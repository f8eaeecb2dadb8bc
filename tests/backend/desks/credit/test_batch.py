import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import text

from muhur.core.ledger import policies
from muhur.core.ledger.models import Checkpoint, Decision
from muhur.desks.credit import assessing, batch, runs
from muhur.desks.credit.models import Account, Run, Score
from muhur.runtime.demo.credit import SCENARIOS, Book
from muhur.shared.risk import service as risk
from muhur_oracle.judges.credit_policy import PRESETS
from scripts.testbed.running import muhur
from tests.bank import COUNTS, RECALCULATE

pytestmark = pytest.mark.slow


class Killed(BaseException):
    pass


@pytest.fixture
def short_steps(monkeypatch):
    monkeypatch.setattr(batch, "ACCOUNTS_PER_STEP", 2)


def counts(report):
    return [report[name] for name in COUNTS]


def test_only_the_batch_moves_a_score_and_only_once_a_day(world, bank):
    bank.open("calm", "spammer")
    bank.spam("spammer")
    assert bank.scores() == {"calm": None, "spammer": None}
    first = bank.recalculate()
    assert (counts(first), first["spam"]) == ([2, 1, 1, 0], {"accounts": 1, "burst": 1, "small": 1, "busy": 1})
    bank.spam("calm", ago=0)
    again = bank.recalculate()
    assert (counts(again), again["spam"]["accounts"]) == ([2, 0, 0, 2], 2)
    assert bank.scores() == {"calm": 55, "spammer": 45}
    world.travel(days=1)
    assert counts(bank.recalculate()) == [2, 1, 1, 0]
    assert bank.scores() == {"calm": 50, "spammer": 50}


def test_the_route_takes_an_admin_key_and_no_password(world, bank):
    password = {"adminPassword": "admin123"}
    assert world.visitor().post(RECALCULATE, json=password).status_code == 401
    assert world.program("analyst").post(RECALCULATE, json={}).status_code == 403
    assert bank.api.post(RECALCULATE, json=password).status_code == 422
    assert world.all(Run) == []


def test_runs_that_start_at_once_move_each_score_once(world, bank, short_steps):
    bank.open(*"ABCDEFG")
    with ThreadPoolExecutor(4) as pool:
        reports = list(pool.map(lambda _: bank.run(), range(4)))
    assert ([each.scanned for each in reports], sum(each.raised for each in reports)) == ([7] * 4, 7)
    assert (set(bank.scores().values()), len(world.all(Decision))) == ({55}, 7)


@pytest.mark.parametrize("taken_up_by", ["a worker", "a restart", "the next day's run"])
def test_a_run_that_is_killed_halfway_resumes_and_moves_nobody_twice(world, bank, short_steps, taken_up_by):
    def die(_run):
        raise Killed

    bank.open(*"ABCDE")
    with pytest.raises(Killed):
        bank.run(ago=1, progress=die)
    assert list(bank.scores().values()) == [None, None, None, 55, 55]
    world.travel(minutes=2)
    {"a worker": world.run_jobs, "a restart": world.run_schedules, "the next day's run": bank.run}[taken_up_by]()
    assert counts(world.all(Run)[0].tally) == [5, 5, 0, 0]
    assert [score.score for score in world.all(Score, Score.day == bank.day(1))] == [55] * 5


def test_a_policy_saved_during_a_step_is_the_one_that_decides(world, bank, monkeypatch):
    def assess_while_someone_saves(*arguments, real=assessing.assess):
        with world.db.write() as session:
            policies.publish(session, "credit", PRESETS["calibrated"], "command")
        return real(*arguments)

    bank.open("A")
    monkeypatch.setattr(assessing, "assess", assess_while_someone_saves)
    bank.run()
    assert [(each.entry.envelope["policy"]["version"], each.result["score"]) for each in world.all(Decision)] == [
        (2, 51)
    ]


def test_other_requests_can_write_while_accounts_are_judged(bank, monkeypatch):
    def assess_during_a_request(*arguments, real=assessing.assess):
        answers.append(bank.spam("A")["added"])
        return real(*arguments)

    answers = []
    bank.open("A")
    monkeypatch.setattr(assessing, "assess", assess_during_a_request)
    assert (bank.run().scanned, answers) == (1, [31])


def test_the_schedule_makes_up_each_missed_midnight_once(world, bank):
    bank.open("A")
    world.run_schedules()
    assert world.all(Run) == []
    world.travel(days=3)
    world.run_schedules()
    world.run_schedules()
    assert [run.day for run in world.all(Run)] == [bank.day(2), bank.day(1), bank.day(0)]
    assert [each["score"] for each in bank.account("A")["history"]] == [55, 60, 65]


def test_a_past_day_sees_nothing_later_and_no_score_goes_back_in_time(bank):
    bank.open("A")
    bank.open("later", ago=1)
    bank.spam("A", ago=1)
    past = bank.run(ago=2)
    assert (past.scanned, past.spam.accounts, bank.account("A")["target"]) == (1, 0, 70)
    assert (bank.run(ago=3).unchanged, bank.account("A")["score"]) == (1, 55)
    with pytest.raises(runs.FutureDay):
        bank.run(ago=-1)


def test_old_transactions_still_count_toward_balance_and_variety(bank):
    bank.open("A", ago=900)
    moves = [(800, "salary", 30_000), (700, "salary", 30_000), (600, "withdrawal", 1), (2, "bill_payment", 9)]
    rows = [{"transaction": ago, "date": str(bank.day(ago)), "type": kind, "amount": lira} for ago, kind, lira in moves]
    bank.send("transactions", [{"account": "A", **row} for row in rows])
    bank.run()
    values = {each["signal"]: each["values"] for each in bank.account("A")["factors"]}
    assert values["credit_stability"] == {"usual": "59999.00", "lowest": "59990.00", "days": "0"}
    assert values["credit_variety"] == {"types": "3"}


@pytest.mark.sqlite_only
def test_a_bad_account_is_reported_and_stops_no_other(world, bank):
    bank.open(*"ABC")
    bank.spam("B")
    with world.db.write() as session:
        session.execute(text("UPDATE credit_transactions SET amount = 'damaged' WHERE reference = '1'"))
    report = bank.recalculate()
    assert (report["failed"], [each["account"] for each in report["failures"]]) == (1, ["B"])
    assert bank.scores() == {"A": 55, "B": None, "C": 55}


def test_one_checkpoint_seals_a_run_and_every_score_replays(world, bank):
    world.settle()
    bank.open(*"ABCDE")
    bank.spam("A")
    before = len(world.all(Checkpoint))
    bank.run()
    world.settle()
    assert (len(world.all(Checkpoint)) - before, world.verify().replayed) == (1, 5)


def test_a_settled_score_writes_no_more_decisions(world, bank):
    bank.open("A")
    for ago in range(7, -1, -1):
        bank.run(ago)
    assert [each.result["score"] for each in world.all(Decision)] == [55, 60, 65, 70]
    assert bank.account("A")["scored_on"] == str(bank.day(0))


def test_spam_feeds_the_risk_profile_and_does_not_pile_up(world, bank):
    bank.open("A")
    bank.spam("A")
    bank.run(ago=1)
    bank.run()
    with world.db.read() as session:
        profile = risk.profile(session, world.all(Account)[0].person_id)
    assert (profile.score, profile.codes) == (60, ["credit_spam"])


@pytest.mark.parametrize(
    ("preset", "ranges"),
    [
        ("calibrated", {"normal": (70, 85), "spammer": (30, 45), "new": (50, 55), "bad": (20, 35)}),
        ("formula", {"normal": (100, 100), "spammer": (51, 51), "new": (72, 72), "bad": (68, 68)}),
    ],
)
def test_the_four_scenarios_settle_where_the_manual_says(world, bank, preset, ranges):
    with world.db.write() as session:
        policies.publish(session, "credit", PRESETS[preset], "command")
        for scenario in SCENARIOS:
            scenario(Book(session, world.platform.settings.timezone, bank.day(0), scenario.__name__))
    for ago in range(12, -1, -1):
        bank.run(ago)
    for name, (lowest, highest) in ranges.items():
        account = bank.account(name)
        assert lowest <= account["score"] == account["target"] <= highest, name


@pytest.mark.sqlite_only
def test_the_command_reports_on_stdout_and_shows_progress_on_stderr(world, bank):
    bank.open("A")
    done = muhur(world.platform.settings.data_dir, "credit", "run", "--as-of", bank.day(5), "--json")
    assert (done.returncode, counts(json.loads(done.stdout))) == (0, [1, 1, 0, 0])
    assert "1/1" in done.stderr
