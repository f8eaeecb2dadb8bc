import logging
import re
from urllib.parse import quote

import pytest
from sqlalchemy import event as listeners

from muhur.base.database import plans
from muhur.desks.screening.engine import filters
from muhur.desks.screening.engine.models import StoredEvent
from muhur.office.records import finding
from scripts.testbed.world import words
from tests.desks import add_rule, import_text, pay, send

NUMBER = "4111111111111111"


def listed(api, path, **asked):
    """All pages, of two rows each."""
    name, found, cursor = {"/payments": "payment_id", "/events": "event_id"}.get(path, "decision_id"), [], {}
    while True:
        page = api.get(path, params={**asked, **cursor, "limit": 2}).json()
        assert page.get("ignored") == [], page
        found += [item[name] for item in page["items"]]
        if page["next"] is None:
            return found
        cursor = {"cursor": page["next"]}


@pytest.fixture
def api(world):
    """P1 to P4 get the decisions 1 to 4, and E1 and E2 get 5 and 6. Istanbul's 12 March ends at 21:00 in UTC."""
    api = world.program("analyst")
    add_rule(api, "amount > 1000", "reject")
    shop = {"merchant": "Çay & Co/1", "uniqueDeviceId": "d1"}
    pay(api, 2000, payment_id="P1", user_id="U1", card="c1", timestamp="2026-03-12T21:00:00Z", **shop)
    pay(api, payment_id="P2", user_id="U2", card="c1", ipAddress="2001:db8::1", timestamp="2026-03-12T10:00:00Z")
    pay(api, payment_id="P3", card="c2", timestamp="2026-03-12T10:00:00Z", **shop)
    pay(api, payment_id="P4", user_id="U1", timestamp="2026-03-11T20:59:59Z")
    send(api, event_id="E1", meta={"device_id": "d1", "ip": "[2001:DB8::1]:443", "card": "c1"})
    send(api, "09:00:00", event_id="E2", user_id="U2", event_type="Login")
    return api


def test_each_filter_narrows_each_list_whether_its_value_is_rare_or_common(api, monkeypatch):
    assert_filters_narrow(api)
    for module in (plans, filters, finding):
        monkeypatch.setattr(module, "FEW", 1)
    assert_filters_narrow(api)


def assert_filters_narrow(api):
    for asked, payments, events, decisions in [
        ({"device": ""}, "P4 P3 P2 P1", "E2 E1", [6, 5, 4, 3, 2, 1]),
        ({"user_id": "U1"}, "P4 P1", "E1", [5, 4, 1]),
        ({"user_id": "nobody"}, "", "", []),
        ({"device": " d1 "}, "P1 P3", "E1", [5, 3, 1]),
        ({"device": "x"}, "", "", []),
        ({"card": "c1"}, "P1 P2", "E1", [5, 2, 1]),
        ({"card": "c1", "device": "d1", "user_id": "U1"}, "P1", "E1", [5, 1]),
        ({"ip": 'for="[2001:DB8:0::1]:80", 10.0.0.1'}, "P2", "E1", [5, 2]),
        ({"merchant": "C\u0327ay & Co/1"}, "P1 P3", "", [3, 1]),
        ({"action": "reject"}, "P1", "", [1]),
        ({"action": "process_non_3d", "card": "c1"}, "P2", "", [2]),
        ({"action": "process_non_3d", "since": "2020-01-01"}, "P3 P2 P4", "", [4, 3, 2]),
    ]:
        found = [listed(api, path, **asked) for path in ("/payments", "/events", "/decisions")]
        assert found == [payments.split(), events.split(), decisions], asked
    assert [listed(api, "/payments", payment_id=name) for name in ("P2", "E1")] == [["P2"], []]
    assert listed(api, "/events", event_id="E2") == listed(api, "/events", event_type="LOGIN") == ["E2"]
    assert [listed(api, "/decisions", payment_id="P2", card=card) for card in ("c1", "c2")] == [[2], []]
    assert listed(api, "/decisions", event_id="E2") == listed(api, "/decisions", kind="event", user_id="U2") == [6]
    assert listed(api, "/decisions", kind="event", since="2020-01-01") == [6, 5]


def test_a_range_is_of_the_operators_days_or_of_moments_and_includes_both_ends(world, api):
    for asked, payments in [
        ({"since": "2026-03-12", "until": "12.03.2026"}, "P3 P2"),
        ({"until": "2026-03-11"}, "P4"),
        ({"since": "2026-03-12T10:00:00.000001Z"}, "P1"),
        ({"since": "2026-03-12T13:00", "until": "2026-03-12T12:00:00 02:00"}, "P3 P2"),
        ({"since": "1773309600", "until": "2026-03-12"}, "P3 P2"),
        ({"since": "0001-01-01T00:00+14:00", "until": "9999-12-31T23:59-12:00"}, "P1 P3 P2 P4"),
    ]:
        assert listed(api, "/payments", **asked) == payments.split(), asked
    old = (
        "decision_id,user_id,triggered_rules,selected_action,suppressed_actions,timestamp\nD-1,U1,,,,2020-05-05T10:00Z"
    )
    import_text(world, "decisions", old)
    assert listed(api, "/decisions", until="2020-05-05") == listed(api, "/decisions", imported_as="D-1") == [7]
    assert listed(api, "/decisions", since="2020-05-05") == [6, 5, 4, 3, 2, 1, 7]
    for asked, field, code in [
        ("since=soon", "since", "not_a_date"),
        ("until=2026-03-12T25:00", "until", "not_a_time"),
        ("since=2026-03-12T10:00Z&until=2026-03-11", "until", "ends_before_start"),
        ("ip=10.0.0.0/8", "ip", "not_an_address"),
        ("since=2020-01-01&cursor=99", "cursor", "cursor_gone"),
    ]:
        for path in ("/payments", "/events", "/decisions"):
            refused = api.get(f"{path}?{asked}").json()
            assert (refused["status"], refused["field"], refused["code"]) == (422, field, code)


@pytest.mark.sqlite_only
def test_sqlite_reads_the_index_of_the_rarest_value_and_never_a_whole_table(world, api):
    with world.db.read() as session:
        engine, steps = session.connection().engine, []

    @listeners.listens_for(engine, "before_cursor_execute")
    def explain(_connection, cursor, statement, values, *_):
        if re.search(r"FROM (events|decisions)", statement) and "count(" not in statement:
            steps.extend(row[3] for row in cursor.execute(f"EXPLAIN QUERY PLAN {statement}", values).fetchall())

    for path, index in [
        ("/payments?card=c1&merchant=none", "ix_events_merchant_desk_at_type"),
        ("/payments?card=none&device=d1&action=reject", "ix_events_card_desk_at_type"),
        ("/payments?user_id=U1&cursor=4", "ix_events_person_id_desk_at_type"),
        ("/payments?action=reject", "ix_events_action_id"),
        ("/events?until=2026-03-12&event_type=LOGIN", "ix_events_desk_at_type"),
        ("/decisions?ip=10.0.0.1", "ix_events_ip_desk_at_type"),
        ("/decisions?since=2026-03-12", "ix_decisions_created_at_kind"),
        ("/search?q=12", "ix_decisions_reference"),
    ]:
        steps.clear()
        assert api.get(path).is_success
        assert any(f"INDEX {index} " in step for step in steps), (path, steps)
        assert not any(step.startswith("SCAN") for step in steps), (path, steps)


def test_one_is_read_by_any_id_with_its_answer_and_its_outcome(world):
    api = world.program("analyst")
    for name in ("batch", "evaluate", "a/b c/", "50%?#İ"):
        paid, sent = pay(api, "12.50", payment_id=name, uniqueDeviceId="d1"), send(api, event_id=name)
        payment, event = (api.get(f"/{path}/{quote(name)}").json() for path in ("payments", "events"))
        assert (payment["payment_id"], payment["amount"], payment["device"]) == (name, "12.50", "d1")
        assert (payment["answer"], event["answer"], event["outcome"]) == (paid, sent, None)
    import_text(world, "payments", "payment_id,amount,timestamp\nold,5,2026-01-01T10:00Z")
    for is_fraud, known_at in ((True, "2026-02-02T00:00:00Z"), (False, "2026-02-01T00:00:00Z")):
        api.post("/outcomes", json={"payment_id": "old", "is_fraud": is_fraud, "known_at": known_at})
    old = api.get("/payments/old").json()
    assert (old["answer"], old["decision_id"]) == (None, None)
    assert old["outcome"] == {"is_fraud": True, "known_at": "2026-02-02T00:00:00Z", "source": "label"}
    assert api.get("/events/old").status_code == 404
    for method, path in (("GET", "/events/"), ("POST", "/events/"), ("POST", "/payments/evaluate/")):
        assert api.request(method, path, follow_redirects=False).status_code == 307


@pytest.mark.sqlite_only
def test_pages_filter_and_every_id_on_them_is_a_link(world, api):
    auditor = world.staff("auditor")
    page = auditor.get("/app/staff/payments?device=d1&action=reject")
    assert "P1" in words(page) and "P3" not in words(page)
    assert 'name="action" value="reject"' in page.text and 'value="d1"' in page.text
    assert "E1" not in auditor.read("/app/staff/events?event_type=login")
    assert re.findall(r'staff/decisions/(\d+)"', auditor.get("/app/staff/decisions?card=c2").text) == ["3"]
    assert "Nothing matches these filters" in auditor.read("/app/staff/decisions?merchant=other")
    again = auditor.get("/app/staff/events?ip=10.0.0&card=c1")
    assert again.status_code == 422 and "not an IP address" in again.text and 'name="card" value="c1"' in again.text

    payment, event = (auditor.get(f"/app/staff/events/{number}") for number in (1, 5))
    assert payment.url.path == "/app/staff/decisions/1"
    assert set(re.findall(r'href="/app/staff/links/(.*?)"', payment.text + event.text)) == {
        "card?value=c1",
        "device?value=d1",
        "ip?value=2001%3Adb8%3A%3A1",
        "merchant?value=%C3%87ay+%26+Co%2F1",
    }


@pytest.mark.sqlite_only
def test_imported_history_is_found_and_has_a_page_to_work_on(world):
    analyst = world.staff("analyst")
    import_text(world, "payments", "payment_id,amount,card,timestamp\n<b>old,5,c1,2026-01-01T10:00Z")
    [found] = world.program("analyst").get("/search?q=<b>old").json()["items"]
    assert found == {"kind": "payment", "id": 1, "label": "<b>old · 5", "url": "/app/staff/events/1"}
    page = analyst.get(found["url"]).text
    assert "no rule ran on it" in page and "links/card?value=c1" in page and "<b>" not in page
    assert "Known since" in analyst.read(analyst.do("/app/staff/outcomes/1", outcome="fraud"))
    assert "c1 was added to @bad." in analyst.read(analyst.do("/app/staff/list-items/1", field="card", name="bad"))
    assert world.all(StoredEvent)[0].ever_fraud


@pytest.mark.sqlite_only
def test_a_card_number_in_a_filter_or_a_search_is_neither_repeated_nor_logged(world, caplog):
    api, analyst = world.program("analyst"), world.staff("analyst")
    caplog.set_level(logging.DEBUG, "muhur")
    for field in ("card", "device", "ip", "merchant", "payment_id"):
        for visitor, path in ((api, "/payments"), (api, "/decisions"), (analyst, "/app/staff/payments")):
            refused = visitor.get(path, params={field: NUMBER})
            assert refused.status_code == 422 and "full card number" in refused.text and NUMBER not in refused.text
    searched = analyst.get("/app/staff/search", params={"q": NUMBER})
    assert "full card number" in searched.text and NUMBER not in searched.text
    assert api.get(f"/events?{NUMBER}").json()["ignored"] == ["[hidden]"]
    assert NUMBER not in caplog.text
    send(api, event_id=NUMBER)
    assert listed(api, "/events", event_id=NUMBER) == [NUMBER] and api.get(f"/search?q={NUMBER}").json()["items"]
