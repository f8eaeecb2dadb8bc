import json

import pytest

from muhur.shared.messages import service, webhooks
from tests.desks import add_rule, pay, send
from tests.openapi import Schemas
from tests.visits import held_citizen, hire, inspect

pytestmark = pytest.mark.sqlite_only


@pytest.mark.slow
def test_each_declared_webhook_is_really_sent_as_described(world, document, receiver):
    api = world.program()
    api.post("/webhooks", json={"url": receiver.url})
    add_rule(api, "value > 1", "TEMPORARY_BLOCK")
    add_rule(api, "amount > 1", "reject")
    case = f"/fraud-cases/{send(api)['case_id']}"
    pay(api)
    api.delete("/users/U1/block")
    api.patch(case, json={"outcome": "fraud", "note": "A sample note"})
    api.post(f"{case}/reopen", json={"note": "Another"})
    api.post("/users/U1/block", json={"minutes": 5})
    inspect(world, hire(world), held_citizen(world), 1130)
    person = world.subscriber(deposit=0, months=(), email="sample@example.com")
    index = api.post(f"/citizens/{person.id}/typed-readings", json={"index": 1015}).json()["index_id"]
    api.patch(f"/indexes/{index}", json={"index": 1016, "reason": "A sample reason"})
    with world.db.write() as session:
        service.notify(session, person.id, "block_lifted")
    world.send_messages()

    schemas, received = Schemas(document), [(headers, json.loads(body)) for headers, body in receiver.received]
    assert {body["type"] for _, body in received} == set(document["webhooks"]), "cause each type above"
    for headers, body in received:
        described = document["webhooks"][body["type"]]["post"]
        schema = described["requestBody"]["content"][headers["Content-Type"]]["schema"]
        assert schemas.faults(schema, body) == [], body["type"]
        assert {each["name"] for each in described["parameters"]} == {name for name in headers if "webhook" in name}


def test_a_type_that_no_feature_declares_cannot_be_sent_even_while_nobody_listens(world, document):
    assert set(document["webhooks"]) == webhooks.DECLARED
    with world.db.write() as session:
        with pytest.raises(LookupError, match=r"No feature declares the webhook sample\.made"):
            webhooks.announce(session, "sample.made", dict)
        with pytest.raises(LookupError, match=r"sample\.made"):
            webhooks.queue(session, [], webhooks.new_message_id(), "sample.made", {})
