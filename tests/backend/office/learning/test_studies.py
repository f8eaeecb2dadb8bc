import subprocess
import sys
from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from muhur.core.ledger.models import Decision
from muhur.desks.screening.engine.models import AnomalyModel
from tests.desks import add_rule, backtest, finished, import_text, pay

pytestmark = pytest.mark.slow

START = datetime(2026, 3, 1, tzinfo=UTC)


def history(world, is_fraud, late=None):
    """Twenty days of payments. Only the frauds get a label."""
    dice, payments, labels = Random(1), ["payment_id,user_id,amount,timestamp"], ["payment_id,is_fraud,known_at"]
    for number in range(950):
        at, amount = START + timedelta(minutes=30 * number), dice.choice([*range(10, 100, 5), 510, 900])
        payments.append(f"P{number},U{dice.randrange(20)},{amount},{at.isoformat()}")
        if is_fraud(amount, at):
            labels.append(f"P{number},1,{(at + late).isoformat() if late else ''}")
    import_text(world, "payments", "\n".join(payments))
    if labels[1:]:
        import_text(world, "outcomes", "\n".join(labels))


def study(world, api, **asked):
    return finished(world, api, f"/studies/{api.post('/studies', json=asked).json()['study_id']}")


@pytest.mark.parametrize("late", [timedelta(days=8), None])
def test_a_suggestion_is_a_draft_with_a_backtest_on_days_that_it_did_not_learn_from(world, late):
    api = world.program("analyst")
    history(world, lambda amount, at: amount > 500 or (amount == 10 and at.day > 16), late)
    learnt = study(world, api, aim="suggestions")
    assert (learnt["test_from"], learnt["in_hindsight"]) == ("2026-03-16", late is None)
    [change] = [api.get(f"/changes/{key}").json() for key in learnt["change_ids"]]
    assert (change["state"], change["difference"][0]["after"]["condition"]) == ("draft", "amount > 500")
    [tried] = api.get(f"/backtests?change_id={change['change_id']}").json()["items"]
    card = tried["results"][0]["changed_rules"]
    assert (tried["since"], card["precision"]) == ("2026-03-16", 1) and 0.5 < card["recall"] < 1
    assert pay(api, 900)["action"] == "process_non_3d"
    assert "If the amount is more than 500, force 3-D Secure." in world.staff("auditor").read("/app/staff/learning")


def test_a_study_finds_that_frauds_come_back_with_new_accounts_on_the_same_device(world):
    """Each ring's first fraud is on another device, so no counter of the shared device knows of it."""
    payments, labels = ["payment_id,user_id,uniqueDeviceId,amount,timestamp"], ["payment_id,is_fraud,known_at"]
    for ring in range(80):
        for step, (user, device) in enumerate([("a", "shared"), ("a", "other"), ("b", "shared")]):
            at, name = (START + timedelta(hours=6 * ring + step)).isoformat(), f"{ring}-{step}"
            payments.append(f"{name},{user}{ring},{device}{ring},10,{at}")
            labels += [f"{name},1,{at}"] if step and ring % 3 == 0 else []
    import_text(world, "payments", "\n".join(payments))
    import_text(world, "outcomes", "\n".join(labels))
    api = world.program("analyst")
    first = study(world, api, aim="suggestions")["change_ids"][0]
    assert api.get(f"/changes/{first}").json()["difference"][0]["after"]["condition"] == "linked_frauds >= 1"


def test_the_anomaly_score_is_a_sealed_fact_that_replays_with_no_model(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    add_rule(api, "anomaly_score > 99", "force_3d")
    assert pay(api, 90_000, user_id="U1", timestamp="2026-02-01T10:00Z")["triggered_rules"] == []
    analyst.do("/app/staff/learning", aim="anomaly_score", desk="payments")
    world.run_jobs()
    assert "It needs at least 100 payments, and found 1." in analyst.read("/app/staff/learning")
    history(world, lambda _amount, _at: False)
    assert study(world, api, aim="suggestions")["change_ids"] == []
    study(world, api, aim="anomaly_score")

    import_text(world, "payments", "payment_id,user_id,amount,timestamp\nodd,U1,9000,2026-03-21T10:00Z\n")
    in_backtest = backtest(world, api, since="2026-03-21")["after"]["count"]
    assert pay(api, 9000, payment_id="odd", user_id="U1", timestamp="2026-03-21T10:00Z")["action"] == "force_3d"
    assert float(world.all(Decision)[-1].facts["values"]["anomaly_score"]) > 99
    assert (in_backtest, pay(api, 50, user_id="U2", timestamp="2026-03-21T10:00Z")["action"]) == (1, "process_non_3d")
    with world.db.write() as session:
        session.query(AnomalyModel).delete()
    world.settle()
    assert world.verify().replayed == 3


def test_the_service_starts_without_scikit_learn():
    subprocess.run(
        [sys.executable, "-c", "import sys, muhur.runtime.features; sys.exit('sklearn' in sys.modules)"], check=True
    )
