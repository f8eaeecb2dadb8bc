"""Generates a client as docs/reference.md says, and uses it over HTTP."""

import io
import json
import os
import socket
import subprocess
import sys
import threading
import zipfile
from importlib import import_module
from pathlib import Path

import pytest
import uvicorn

from scripts.testbed.readings import snapshot
from tests.openapi import operations

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]


@pytest.fixture
def url(world):
    server = uvicorn.Server(uvicorn.Config(world.app, log_config=None, lifespan="off"))
    with socket.create_server(("127.0.0.1", 0)) as listening:
        thread = threading.Thread(target=server.run, args=[[listening]])
        thread.start()
        yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        server.should_exit = True
        thread.join()


@pytest.fixture
def generated(url, tmp_path, monkeypatch):
    """Its modules by name. The generator warns of each route, answer and schema that it leaves out."""
    command = ["openapi-python-client", "generate", "--url", f"{url}/openapi.json", "--fail-on-warning"]
    command += ["--meta", "none", "--output-path", "muhur_client"]
    tools = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    run = subprocess.run(command, cwd=tmp_path, env=os.environ | tools, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    monkeypatch.syspath_prepend(tmp_path)
    paths = (path.relative_to(tmp_path).with_suffix("") for path in (tmp_path / "muhur_client").rglob("[a-z]*.py"))
    modules = [import_module(".".join(path.parts)) for path in paths if "models" not in path.parts]
    yield {module.__name__.rpartition(".")[2]: module for module in (*modules, import_module("muhur_client.models"))}
    for name in [name for name in sys.modules if name.startswith("muhur_client")]:
        del sys.modules[name]


def test_a_generated_client_has_every_operation_and_works(world, document, url, generated, receiver):
    models, described = generated["models"], operations(document)
    functions = {
        name: generated.get("_".join(filter(None, operation["operationId"].split("_"))))
        for name, operation in described.items()
    }
    assert [name for name, module in functions.items() if module is None] == []
    key = world.program().headers["Authorization"].removeprefix("Bearer ")

    with generated["client"].AuthenticatedClient(url, key, raise_on_unexpected_status=True) as client:

        def call(name, *path, **given):
            return functions[name].sync(*path, client=client, **given)

        call("POST /webhooks", body=models.NewEndpoint(url=receiver.url))
        rule = call("POST /risk-rules", body=models.NewRule(condition="value > 5000", action="OPEN_FRAUD_CASE"))
        event = models.PostEventEventsPostEvent(user_id="U1", service="Paycell", event_type="PAYMENT", value=9000)
        decided = call("POST /events", body=event)
        assert (decided.selected_rule, decided.selected_action) == (rule.rule_id, "OPEN_FRAUD_CASE")
        payment = models.EvaluatePaymentsEvaluatePostPayment(amount="1500.00", payment_id="P1", card_bin="400000")
        assert call("POST /payments/evaluate", body=payment).action == "process_non_3d"

        first = call("GET /decisions", limit=1)
        [older] = call("GET /decisions", limit=1, cursor=int(first.next_)).items
        assert (first.items[0].kind, older.decision_id) == ("payment", decided.decision_id)
        [case] = call("GET /fraud-cases", status=models.Status.OPEN).items
        assert case.case_id == decided.case_id

        world.run_jobs()
        sent = {body["type"]: body for body in (json.loads(body) for _, body in receiver.received)}
        assert models.EventDecidedWebhook.from_dict(sent["event.decided"]).data == decided

        name, content, media_type = snapshot()["photo"]
        photo = generated["types"].File(io.BytesIO(content), name, media_type)
        form = models.BodySendPhotoCitizensCitizenIdReadingsPost(photo=photo)
        reading = call("POST /citizens/{citizen_id}/readings", world.subscriber(deposit=0, months=()).id, body=form)
        assert (reading.state, reading.has_photo) == (models.ReadingState.READING, True)
        assert "README.txt" in zipfile.ZipFile(call("POST /users/{id}/data-copy", "U1").payload).namelist()

        invalid, unknown = call("GET /decisions", limit=0), call("GET /decisions/{decision_id}", 999)
        assert isinstance(invalid, models.Problem) and (invalid.status, invalid.field) == (422, "limit")
        assert isinstance(unknown, models.Problem) and (unknown.status, unknown.code) == (404, "not_found")
