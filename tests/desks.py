"""Sending rules, events and payments as a program would."""

from itertools import count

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
