"""Values as gateways write them, and the warnings of those that cannot be used."""

import json

from sqlalchemy import select

from muhur.core.tables import exports
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules import addresses, evidence, files
from tests.desks import add_rule, event, exported, import_text, pay, send

GATEWAY = "198.51.100.7:49152"


def test_rules_match_values_as_gateways_write_them_and_an_answer_warns_of_the_rest(world):
    api = world.program("analyst")
    add_rule(api, "ipAddress in ['198.51.100.0/24'] && meta.shipping.city == 'Van'", "FORCE_2FA")
    add_rule(api, "ipAddress in ['198.51.100.0/24'] && currency == 'USD' && cardCountry == 'TR'", "reject")
    answer = send(api, meta={"ip": GATEWAY, "shipping": {"city": "Van"}}, timestamp=1773342360000)
    assert (answer["selected_action"], answer["warnings"]) == ("FORCE_2FA", [])
    assert answer["timestamp"] == "2026-03-12T19:06:00Z"
    answer = pay(api, ipAddress=GATEWAY, currency="usd", cardCountry="TUR")
    assert (answer["action"], answer["warnings"]) == ("reject", [])

    batch = [event(meta="ip=198.51.100", timestamp="2999-01-01"), event()]
    odd, usual = answers = api.post("/events/batch", json=batch).json()["items"]
    assert [(each["field"], each["code"]) for each in odd["warnings"]] == [
        ("meta.ip", "not_an_address"),
        ("timestamp", "far_ahead"),
    ]
    assert usual["warnings"] == [] and "not an IPv4" in odd["warnings"][0]["message"]
    assert api.post("/events/batch", json=batch).json()["items"] == answers
    export = "".join(exports.csv_lines(files.EVENT_COLUMNS, exported(world, "events")))
    assert import_text(world, "events", export).unchanged == 3


def test_what_an_earlier_release_stored_is_still_the_same_event(world):
    api, sent = world.program("analyst"), event(meta={"ip": GATEWAY})
    payment = {"payment_id": "P", "amount": 1, "currency": "usd", "cardCountry": "UK", "timestamp": "2026-03-12"}
    firsts = [api.post("/events", json=sent).json(), pay(api, **payment)]
    with world.db.write() as session:
        old_event, old_payment = stored = session.scalars(select(StoredEvent).order_by(StoredEvent.id)).all()
        old_event.sent = {name: text for name, text in old_event.sent.items() if name != "ipAddress"}
        old_payment.sent = old_payment.sent | {"currency": "usd", "cardCountry": "UK"}
        for each in stored:
            each.answer = {name: value for name, value in each.answer.items() if name != "warnings"}
    assert [api.post("/events", json=sent).json(), pay(api, **payment)] == firsts
    assert api.post("/payments/evaluate", json=payment | {"currency": "eur"}).status_code == 409
    assert import_text(world, "new_events", json.dumps([sent])).unchanged == 1
    export = "".join(exports.csv_lines(files.PAYMENT_COLUMNS, exported(world, "payments")))
    assert ",usd," in export and import_text(world, "payments", export).unchanged == 1


def test_history_whose_address_was_not_read_counts_once_it_is_decided(world, monkeypatch):
    api, sent = world.program("analyst"), event(meta={"ip": GATEWAY})
    add_rule(api, "events_1h_count_by_ip == 2", "FORCE_2FA")
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(evidence, "_client", addresses.block)
        import_text(world, "events", json.dumps([sent]))
    assert api.post("/events", json=sent).json()["selected_action"] is None
    assert send(api, meta="ip=198.51.100.7")["selected_action"] == "FORCE_2FA"
    world.settle()
    assert world.verify().replayed == 2
