import secrets

import pytest

from muhur.desks.screening.engine.holders import filling, service
from muhur.desks.screening.engine.holders.models import HeldField, Holder
from tests.desks import add_rule, event, import_text, send

BY_EMAIL = "events_1h_count_by_meta_email > 9"


@pytest.fixture
def api(world):
    return world.program()


def held(world):
    return sorted((each.person_id, each.by, each.value) for each in world.all(Holder))


def is_complete(api):
    return api.get("/users/U0/links").json()["is_complete"]


def test_a_person_holds_a_value_once_however_often_it_comes_and_when_history_is_decided_on(world, api):
    header = "event_id,user_id,service,event_type,value,unit,meta,timestamp"
    import_text(world, "events", f"{header}\nH,U1,Paycell,PAYMENT,100,TRY,card=C,2026-03-12T10:00:00Z\n")
    assert held(world) == [(1, "card", "C")]
    send(api, event_id="H", meta="card=C")
    assert api.post("/events/batch", json=[event(meta="card=C;device_id=D") for _ in range(3)]).is_success
    assert held(world) == [(1, "card", "C"), (1, "device", "D")]


def test_the_holders_of_a_meta_field_follow_the_rules(world, api, monkeypatch):
    monkeypatch.setattr(filling, "EVENTS_A_READ", 2)
    monkeypatch.setattr(filling, "ROWS_A_WRITE", 1)
    long = "".join(chr(0x4E00 + secrets.randbelow(20_000)) for _ in range(1000))
    for number in range(5):
        send(api, user_id=f"U{number}", meta={"email": long})
    rule = add_rule(api, BY_EMAIL, "ANOMALY_ALERT")
    assert (held(world), is_complete(api)) == ([], False)
    filling.follow_rules(world.platform, 1)
    send(api, user_id="U5", meta={"email": long})
    filling.follow_rules(world.platform, 1)
    assert (held(world), is_complete(api)) == ([(number, "meta.email", long) for number in range(1, 7)], True)
    assert len(api.get("/users/U0/links").json()["items"]) == 5

    api.delete(f"/risk-rules/{rule['rule_id']}")
    assert api.get("/users/U0/links").json()["items"] == []
    world.settle()
    assert (held(world), world.all(HeldField)) == ([], [])


def test_a_person_who_is_erased_while_their_events_are_being_read_holds_nothing(world, api, monkeypatch):
    for number in range(2):
        send(api, user_id=f"U{number}", meta="email=e")
    add_rule(api, BY_EMAIL, "ANOMALY_ALERT")
    missing = service.missing

    def then_erase(*arguments):
        found = missing(*arguments)
        assert api.post("/users/U1/erasure").status_code == 200
        return found

    monkeypatch.setattr(service, "missing", then_erase)
    filling.follow_rules(world.platform, 1)
    assert held(world) == [(1, "meta.email", "e")]


@pytest.mark.postgresql
def test_a_new_field_begins_only_after_writers_that_do_not_know_it(world, api):
    send(api, user_id="U0", meta="email=e")
    add_rule(api, BY_EMAIL, "ANOMALY_ALERT")
    with world.db.write() as session:
        service.note(session.connection(), [])
        filling.follow_rules(world.platform, 1)
        assert not is_complete(api)
    filling.follow_rules(world.platform, 1)
    assert is_complete(api)
