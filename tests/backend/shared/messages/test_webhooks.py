import json
from contextlib import suppress
from datetime import timedelta
from email.utils import format_datetime
from ipaddress import ip_network

import pytest
from standardwebhooks import Webhook, WebhookVerificationError
from urllib3.util import parse_url

from muhur.base import clock
from muhur.runtime.maintenance import message_checks
from muhur.shared.messages import destinations, jobs, posting, retries, service
from muhur.shared.messages.models import Delivery, Outgoing
from scripts.testbed.running import eventually
from tests.desks import add_rule, send
from tests.visits import held_citizen, hire, inspect


def test_a_webhook_is_signed_and_sent_again_under_one_id_until_it_arrives(world, receiver):
    api = world.program()
    secret = api.post("/webhooks", json={"url": receiver.url}).json()["secret"]
    add_rule(api, "value > 1", "ANOMALY_ALERT")
    receiver.statuses = [307]
    answer = send(api)
    assert (world.run_jobs(), world.run_jobs(), len(receiver.received)) == (True, False, 1)
    world.travel(seconds=6)
    world.run_jobs()
    (first, _), (headers, body) = receiver.received
    assert first["webhook-id"] == headers["webhook-id"]
    assert Webhook(secret).verify(body, headers)["data"] == answer
    assert [(each.state, each.attempts) for each in world.all(Delivery)] == [("delivered", 2)]


def test_only_an_operators_own_carrier_gets_a_link_that_signs_in_and_its_answer_hands_the_message_over(world, receiver):
    api, person = world.program(), world.subscriber(deposit=0, months=(), email="sample@example.com", language="en")
    api.post("/webhooks", json={"url": receiver.url})
    assert api.post("/webhooks", json={"url": receiver.url, "messages": True}).json()["messages"]
    with world.db.write() as session:
        service.notify(session, person.id, "block_lifted")
    world.send_messages()
    heard, carried = [json.loads(body) for _, body in receiver.received]
    assert (heard["type"], heard["data"]["link"]) == ("message.sent", "http://localhost:8000/app/me/messages")
    assert carried["data"]["email"] == "sample@example.com"
    assert carried["data"]["text"].startswith("The block on your account was lifted. http://localhost:8000/app/l/")
    assert [(one.channel, one.state) for one in world.all(Outgoing)] == [("webhook", "handed_over")]
    assert [one for one in world.all(Delivery) if "/app/l/" in one.body] == []


def test_a_webhook_is_given_up_on_and_can_be_sent_again(world, receiver):
    api = world.program()
    hook = f"/webhooks/{api.post('/webhooks', json={'url': receiver.url}).json()['webhook_id']}"
    add_rule(api, "value > 1", "ANOMALY_ALERT")
    receiver.statuses = [500] * 10
    send(api)
    while world.run_jobs():
        world.travel(days=2)
    (delivery,) = api.get(f"{hook}/deliveries").json()["items"]
    assert (delivery["state"], delivery["attempts"], delivery["last_error"]) == ("failed", 10, "HTTP 500")
    api.post(f"{hook}/retry")
    world.run_jobs()
    assert "Delivered" in world.staff("admin").read("/app/staff/inbox/webhooks")
    assert (api.delete(hook).status_code, world.all(Delivery)) == (204, [])


def hooked(world, receiver, **options):
    api = world.program()
    endpoint = api.post("/webhooks", json={"url": receiver.url, **options}).json()
    add_rule(api, "value > 1", "ANOMALY_ALERT")
    return api, f"/webhooks/{endpoint['webhook_id']}", endpoint["secret"]


def decide(world, api):
    send(api)
    world.run_jobs()


def test_a_410_disables_the_endpoint_until_an_admin_who_is_told_enables_it(world, receiver):
    (api, hook, _), admin = hooked(world, receiver), world.staff("admin")
    receiver.statuses = [410]
    decide(world, api)
    world.travel(minutes=10)
    decide(world, api)
    assert len(receiver.received) == 1 and api.get("/webhooks").json()["items"][0]["disabled_at"]
    assert "Webhook 1 answered 410" in admin.read("/app/staff/inbox")
    assert "answered 410" not in world.staff("clerk").read("/app/staff/inbox")
    assert "webhook 1 answered 410" in str(list(message_checks.examine(world.platform.settings, world.db)))
    admin.do(f"/app/staff/inbox{hook}/enable")
    assert api.post(f"{hook}/enable").json()["disabled_at"] is None
    world.run_jobs()
    assert [one.state for one in world.all(Delivery)] == ["delivered"] * 2
    assert "answered 410" not in admin.read("/app/staff/inbox/webhooks")


def test_a_carrier_that_is_gone_fails_its_messages_and_is_given_no_more(world, receiver):
    api, hook, _ = hooked(world, receiver, messages=True)
    person = world.subscriber(deposit=0, months=(), email="sample@example.com")
    receiver.statuses = [410]
    for _ in range(2):
        with world.db.write() as session:
            service.notify(session, person.id, "block_lifted")
        world.send_messages()
    assert [(one.state, one.last_error) for one in world.all(Outgoing)] == [("failed", "HTTP 410")]
    api.post(f"{hook}/retry")
    world.run_jobs()
    assert [one.state for one in world.all(Outgoing)] == ["handed_over"]


def test_retry_after_holds_back_everything_for_that_endpoint(world, receiver):
    api, _, _ = hooked(world, receiver)
    receiver.statuses, receiver.retry_after = [429], "600"
    decide(world, api)
    world.travel(minutes=8)
    decide(world, api)
    assert len(receiver.received) == 1
    world.travel(minutes=3)
    world.run_jobs()
    assert [one.state for one in world.all(Delivery)] == ["delivered"] * 2


def test_retry_after_is_seconds_or_a_date_and_at_most_a_day(monkeypatch):
    now = clock.now().replace(microsecond=0)
    monkeypatch.setattr(clock, "now", lambda: now)
    in_an_hour = format_datetime(now + timedelta(hours=1), usegmt=True)
    waits = {" 90": 90, in_an_hour: 3600, "9" * 5000: 86_400, "Sun Nov  6 08:49:37 1994": 0}
    assert {header: (posting.retry_after(header) - now).total_seconds() for header in waits} == waits
    assert {posting.retry_after(header) for header in ("", "-1", "soon", "²", "Mon, 99 Jan 2030 00:00:00")} == {None}


def test_pauses_are_spread_around_the_schedule(monkeypatch):
    now = clock.now()
    monkeypatch.setattr(clock, "now", lambda: now)
    pauses = sorted((retries.next_attempt(2) - now).total_seconds() for _ in range(200))
    assert 270 <= pauses[0] < 290 and 310 < pauses[-1] <= 330


def test_a_slow_endpoint_keeps_no_job_and_an_endless_answer_is_cut_off(world, receiver, monkeypatch):
    assert posting.TIMEOUT_SECONDS >= 15
    api, _, _ = hooked(world, receiver)
    monkeypatch.setattr(jobs, "JOB_SECONDS", 0)
    world.platform.worker_id, receiver.is_slow = "here", True
    decide(world, api)
    eventually(lambda: receiver.received)
    assert (world.run_jobs(), world.all(Delivery)[0].attempts) == (False, 0)
    receiver.is_slow = False
    eventually(lambda: world.all(Delivery)[0].state == "delivered")
    monkeypatch.setattr(posting, "TIMEOUT_SECONDS", 0.2)
    world.platform.worker_id, receiver.is_slow = None, True
    decide(world, api)
    assert [one.last_error for one in world.all(Delivery, Delivery.state == "waiting")] == ["TimeoutError"]


def test_a_rotated_secret_signs_too_for_a_while(world, receiver):
    api, hook, first = hooked(world, receiver)

    def verifying(*secrets):
        decide(world, api)
        (headers, body), passed = receiver.received[-1], []
        for secret in secrets:
            with suppress(WebhookVerificationError):
                passed += [secret] if Webhook(secret).verify(body, headers) else []
        return passed

    second, third = (api.post(f"{hook}/rotate-secret").json()["secret"] for _ in range(2))
    assert verifying(first, second, third) == [first, second, third]
    world.staff("admin").do(f"/app/staff/inbox{hook}/rotate-secret", at_once="on")
    (shown,) = api.get("/webhooks").json()["items"]
    assert (verifying(first, second, third, shown["secret"]), shown["old_secret_until"]) == ([shown["secret"]], None)
    rotations = [api.post(f"{hook}/rotate-secret", json={"old_secret_hours": 2}).status_code for _ in range(6)]
    assert rotations == [200] * 5 + [409]
    for minutes, signatures in [(119, 6), (2, 1)]:
        world.travel(minutes=minutes)
        decide(world, api)
        assert len(receiver.received[-1][0]["webhook-signature"].split()) == signatures


def test_nothing_is_sent_once_the_operator_no_longer_allows_the_network(world, receiver, monkeypatch):
    api = world.program()
    api.post("/webhooks", json={"url": receiver.url})
    add_rule(api, "value > 1", "ANOMALY_ALERT")
    monkeypatch.delenv("MUHUR_WEBHOOK_NETWORKS")
    send(api)
    world.run_jobs()
    assert receiver.received == []
    assert api.post("/webhooks", json={"url": receiver.url}).json()["code"] == "private_address"


@pytest.mark.parametrize(
    "host",
    [
        *("10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.7.7", "100.64.0.1", "0.0.0.0", "224.0.0.1", "localhost."),
        *("[::1]", "[fd00::1]", "[fe80::1]", "[::ffff:10.0.0.1]", "[64:ff9b::a00:1]", "[2002:a00:1::]"),
        *("127.1", "2130706433", "0x7f000001"),
    ],
)
def test_a_private_address_is_refused_from_its_text_alone(host):
    with pytest.raises(destinations.PrivateAddress):
        destinations.checked(f"https://{host}/hook", [ip_network("10.9.0.0/16")])


def test_a_name_is_refused_when_any_of_its_addresses_is_private(monkeypatch):
    url = parse_url("https://hooks.example/")
    monkeypatch.setattr(destinations, "_look_up", lambda host: ["93.184.216.34", "10.0.0.1"])
    with pytest.raises(destinations.PrivateAddress):
        destinations.resolve(url, [])
    assert destinations.resolve(url, [ip_network("10.0.0.0/8")]) == ["93.184.216.34", "10.0.0.1"]


def test_webhooks_tell_of_readings_corrections_and_verdicts(world, receiver):
    api, inspector = world.program(), hire(world)
    api.post("/webhooks", json={"url": receiver.url})
    citizen = held_citizen(world)
    api.patch("/indexes/8", json={"index": 1091, "reason": "A slip."})
    inspect(world, inspector, citizen, 1092)
    sent = [json.loads(body) for _, body in receiver.received]
    found = [(one["type"], one["data"]) for one in sent if one["type"].startswith(("reading", "inspection"))]
    assert [(what, data["index"], data.get("usage"), data.get("source")) for what, data in found] == [
        ("reading.counted", 1092, 2, "photo"),
        ("reading.corrected", 1091, 1, "photo"),
        ("reading.counted", 1092, 1, "inspection"),
        ("inspection.decided", 1092, None, None),
    ]
    assert {(data["user_id"], data["serial"]) for _, data in found} == {(f"person-{citizen.id}", citizen.serial)}
    assert (found[1][1]["previous_index"], found[3][1]["state"], found[3][1]["returned"]) == (1092, "clean", "250.00")


def test_an_erasure_finds_the_webhooks_that_went_under_a_former_number(world, receiver):
    api, person = world.program(), world.subscriber(0, reference="A1")
    api.post("/webhooks", json={"url": receiver.url})
    api.post(f"/citizens/{person.id}/typed-readings", json={"index": 1105})
    api.patch(f"/citizens/{person.id}", json={"reference": "A2"})
    other = world.subscriber(0, reference="A1")
    api.post(f"/citizens/{other.id}/typed-readings", json={"index": 1106})
    world.settle()
    assert api.post("/users/A2/erasure").is_success
    assert [
        json.loads(one.body)["data"]["index"] for one in world.all(Delivery, Delivery.type == "reading.counted")
    ] == [1106]
