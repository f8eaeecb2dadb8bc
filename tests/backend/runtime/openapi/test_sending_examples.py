"""Sends the document's examples to the service, and holds each real answer against the document."""

from datetime import UTC, datetime

import pytest

from muhur.base import clock
from muhur.base.roles import COMMAND_LINE
from muhur.core.people.models import Person
from muhur.desks.water.lira import payments
from muhur.desks.water.lira.models import Purpose, Source
from muhur.desks.water.readings.models import Reading, ReadingState
from scripts.testbed.readings import read_as, snapshot
from tests.openapi import Schemas, operations

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]

DAY_OF_THE_EXAMPLES = datetime(2026, 3, 12, 10, tzinfo=UTC)
NOT_SENT = {
    "POST /agency-applications/{application_id}/documents": "documents would have to be read first, which is slow",
    "POST /document-reviews/{review_id}/decision": "the same",
}


class Tour:
    def __init__(self, world, document):
        self.api, self.sent = world.program(), set()
        self.operations, self.schemas = operations(document), Schemas(document)
        self.ids = {}
        """Real ids by name, in place of the examples' own."""

    def ask(self, name, files=None):
        operation, (method, path) = self.operations[name], name.split()
        given = {"path": {}, "query": {}}
        for parameter in operation.get("parameters", ()):
            if "example" in parameter:
                given[parameter["in"]][parameter["name"]] = parameter["example"]
        body = {}
        for media in operation.get("requestBody", {}).get("content", {}).values():
            example = media["example"]
            fields = files and {field: value for field, value in example.items() if field not in files}
            body = {"data": fields, "files": files} if files else {"json": example}
        response = self.api.request(method, path.format(**given["path"] | self.ids), params=given["query"], **body)
        answers, status = operation["responses"], str(response.status_code)
        described = answers.get(status) or answers[f"{status[0]}XX"]
        if response.content:
            media_type = response.headers["Content-Type"].partition(";")[0]
            schema = described["content"][media_type].get("schema", {})
            assert not media_type.endswith("json") or self.schemas.faults(schema, response.json()) == [], name
        return response

    def send(self, *names, files=None):
        """Returns the last answer."""
        for name in names:
            response = self.ask(name, files)
            assert response.is_success, f"{name} refuses its own example: {response.text}"
            self.sent.add(name)
        return response.json() if response.content else None


def screening(tour):
    tour.send("POST /webhooks", "POST /webhooks/{webhook_id}/rotate-secret", "DELETE /webhooks/{webhook_id}")
    assert tour.send("GET /webhooks")["items"] == [], "jobs run later, and must not call the example's address"
    tour.send("POST /risk-rules", "PUT /risk-rules/{rule_id}", "PUT /lists/{name}", "PATCH /lists/{name}")
    tour.send("POST /events", "POST /events/batch", "POST /payments/evaluate", "POST /outcomes")
    tour.send("DELETE /users/{id}/block", "PATCH /fraud-cases/{case_id}")
    tour.send("POST /fraud-cases/{case_id}/attachments", files={"file": ("letter.pdf", b"%PDF-1.7")})
    tour.send("POST /changes", "POST /changes/{change_id}/propose", "POST /changes/{change_id}/drop")
    tour.send("PUT /policies/{name}", "POST /policies/{name}/rollback")


def water(tour, world):
    home = "/citizens/{citizen_id}"
    tour.ids["citizen_id"] = tour.send("POST /citizens")["id"]
    tour.ids["index_id"] = tour.send(f"POST {home}/typed-readings")["index_id"]
    tour.send("PATCH /indexes/{index_id}", f"PATCH {home}", f"PATCH {home}/meter", f"PUT {home}/iban")
    tour.send(f"POST {home}/meter", f"POST {home}/meter/undo", f"POST {home}/move-out", f"POST {home}/move-out/undo")
    tour.send(f"POST {home}/payments")
    for number, step in enumerate(("use", "void", "return")):
        with world.db.write() as session:
            person = session.get(Person, tour.ids["citizen_id"])
            no_debt = payments.Received(person, 50_000, f"B{number}", Purpose.DEBT, Source.STATEMENT, world.today())
            tour.ids["payment_id"] = payments.record(session, COMMAND_LINE, no_debt)[0].id
        world.settle()
        tour.send(f"POST /lira/payments/{{payment_id}}/{step}")
    tour.send("POST /payouts/{payout_id}/paid", "POST /payouts/{payout_id}/undo")
    for step in ("figure", "settle", "reject"):
        tour.ids["reading_id"] = int(read_as(world, world.citizen(deposit=0), 1105).rpartition("/")[2])
        if step != "figure":
            with world.db.write() as session:
                session.get(Reading, tour.ids["reading_id"]).state = ReadingState.REVIEW
        tour.send(f"POST /readings/{{reading_id}}/{step}")
    own, tour.ids["citizen_id"] = tour.ids["citizen_id"], world.subscriber(deposit=0, months=()).id
    tour.send(f"POST {home}/cancel")
    tour.ids["citizen_id"] = own


def test_the_service_takes_each_example_of_a_request_and_answers_as_described(world, document, monkeypatch):
    """An operation that is not named here is sent last. If it needs a record first, give it a place above."""
    behind = datetime.now(UTC) - DAY_OF_THE_EXAMPLES
    monkeypatch.setattr(clock, "now", lambda: datetime.now(UTC) - behind)
    tour = Tour(world, document)
    screening(tour)
    water(tour, world)
    tour.send("POST /credit/accounts", "POST /credit/loans")
    tour.send("POST /citizens/{citizen_id}/readings", files=snapshot())
    scans = {name: snapshot()["photo"] for name in ("tax_certificate", "agency_licence")}
    tour.ids["application_id"] = tour.send("POST /agency-applications", files=scans)["id"]
    with_a_body = [name for name, operation in tour.operations.items() if "requestBody" in operation]
    tour.send(*(name for name in with_a_body if name not in tour.sent and name not in NOT_SENT))

    world.app.state.ready.set()
    statuses = {name: tour.ask(name).status_code for name in tour.operations if name.startswith("GET ")}
    assert {name: status for name, status in statuses.items() if status not in (200, 404)} == {}
    assert list(statuses.values()).count(200) > 0.7 * len(statuses)
