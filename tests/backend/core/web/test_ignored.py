import re

import pytest

from muhur.base import clock
from muhur.shared.messages.models import Endpoint
from tests.desks import event

pytestmark = pytest.mark.sqlite_only

NAMES = {"policies": "rules", "lists": "cards", "reports": "rules"}


def test_every_list_names_the_parameters_that_it_does_not_know(world):
    api = world.program()
    world.subscriber(0)
    with world.db.write() as session:
        secret, now = world.platform.cipher.encrypt(session, "sample"), clock.now()
        session.add(Endpoint(url="https://sample.invalid", secret=secret, resting_until=now, disabled_at=now))
    for response in (
        api.put("/lists/cards", json={"items": ["a"]}),
        api.post("/reading-periods", json={"since": str(world.today()), "until": str(world.today())}),
        api.post("/events", json=event(user_id="1")),
    ):
        assert response.is_success, response.text
    described, walked = api.get("/openapi.json").json(), []
    for path, operations in described["paths"].items():
        for method, operation in operations.items():
            answer = operation["responses"].get("200", {}).get("content", {}).get("application/json", {})
            schema = described["components"]["schemas"].get(answer.get("schema", {}).get("$ref", "").split("/")[-1])
            if schema is None or not {"items", "next"} <= schema.get("properties", {}).keys():
                continue
            assert schema["properties"]["ignored"]["items"] == {"type": "string"}, path
            address = re.sub(r"{.*?}", NAMES.get(path.split("/")[1], "1"), path)
            body = [] if "requestBody" in operation else None
            assert api.request(method, address, json=body).json().get("ignored") == [], path
            known = [each for each in operation.get("parameters", ()) if each["in"] == "query"]
            asked = [(each["name"], each["schema"].get("default", "")) for each in known if takes_a_blank(each)]
            asked += [("colour", "red"), ("Limit", ""), ("colour", "blue")]
            answered = api.request(method, address, params=asked, json=body).json()
            assert answered.get("ignored") == ["colour", "Limit"], (path, answered)
            walked.append(path)
    assert len(walked) >= 30 and {"/events/batch", "/reports/{name}", "/search"} <= set(walked)
    assert api.get("/policies/rules/versions?name=other").json()["ignored"] == ["name"]
    names = [each["name"] for each in described["paths"]["/decisions"]["get"]["parameters"]]
    assert {"card", "device", "ip", "merchant", "transaction", "since"} <= set(names) and len(names) == len(set(names))


def takes_a_blank(parameter):
    return "default" in parameter["schema"] or parameter["schema"].get("type") == "string"
