import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from ipaddress import ip_network

import pytest
from standardwebhooks import Webhook
from urllib3.util import parse_url

from muhur.shared.messages import destinations, service
from muhur.shared.messages.models import Delivery, Outgoing
from tests.desks import add_rule, send
from tests.visits import held_citizen, hire, inspect


@pytest.fixture
def receiver(monkeypatch):
    """A server of the test's own, which answers with the statuses that it is given and then with 200."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.received.append((dict(self.headers), self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(server.statuses.pop(0) if server.statuses else 200)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    monkeypatch.setenv("MUHUR_WEBHOOK_NETWORKS", "127.0.0.1/32")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.statuses, server.url = [], [], f"http://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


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
