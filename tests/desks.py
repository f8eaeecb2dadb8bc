"""Sending rules, events and payments as a program would."""

from itertools import count

from muhur.base.days import Days
from muhur.base.roles import COMMAND_LINE
from muhur.core.tables import service as imports
from muhur_oracle.tables import TableOptions

_ids = count(1)


def add_rule(program, condition, action, **rest):
    response = program.post("/risk-rules", json={"condition": condition, "action": action, **rest})
    assert response.status_code == 201, response.text
    return response.json()


def event(time="10:00:00", **fields):
    usual = {"user_id": "U1", "service": "Paycell", "event_type": "PAYMENT", "value": 100, "unit": "TRY"}
    return {"event_id": f"EV-{next(_ids)}", **usual, "timestamp": f"2026-03-12T{time}Z", **fields}


def send(program, time="10:00:00", **fields):
    response = program.post("/events", json=event(time, **fields))
    assert response.status_code == 200, response.text
    return response.json()


def pay(program, amount=100, **fields):
    response = program.post("/payments/evaluate", json={"amount": amount, **fields})
    assert response.status_code == 200, response.text
    return response.json()


def finished(world, program, path):
    """A backtest or a study, once its job has run."""
    while world.run_jobs():
        pass
    job = program.get(path).json()
    assert job["state"] == "done", job
    return job


def backtest(world, program, *rules, **asked):
    """Each rule is a condition and an action. Returns the first desk's result."""
    drafts = {"rules": [{"condition": condition, "action": action} for condition, action in rules]} if rules else {}
    response = program.post("/backtests", json=drafts | asked)
    assert response.status_code == 202, response.text
    return finished(world, program, f"/backtests/{response.json()['backtest_id']}")["results"][0]


def import_text(world, kind, text):
    return imports.run(world.platform, imports.kinds(world.platform)[kind], text.encode(), TableOptions(), COMMAND_LINE)


def exported(world, kind, since=None, until=None):
    with world.db.read() as session:
        days = Days(world.platform.settings.timezone, since, until)
        return list(imports.exports(world.platform)[kind].rows(world.platform, session, days))
