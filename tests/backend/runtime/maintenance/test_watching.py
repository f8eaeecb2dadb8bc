"""The doctor, the metrics and the log."""

import json
import logging

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from muhur.base import logs, metrics
from muhur.base.settings import Settings
from muhur.core.chain.startup import join
from muhur.runtime.maintenance import reader_checks
from muhur.runtime.worker import presence
from muhur_oracle.chain import node
from muhur_oracle.vision.documents import second_opinion
from scripts.testbed import proxy
from scripts.testbed.postgres import free_port
from scripts.testbed.readings import report
from scripts.testbed.world import Visitor
from tests import desks

pytestmark = pytest.mark.slow


def troubles(command, **settings):
    answer = command("doctor", may_fail=True, **settings)
    found = [check for check in answer["checks"] if check["status"] != "ok"]
    assert all(check["mend"] for check in found)
    assert answer["ok"] == all(check["status"] == "warning" for check in found)
    return {check["check"]: f"{check['status']}: {check['found']} {check['mend']}" for check in found}


@pytest.fixture
def no_readers(monkeypatch):
    monkeypatch.setattr(reader_checks, "examine", list)


def test_the_doctor_tries_each_reader_and_makes_nothing(command, tmp_path, monkeypatch):
    checks = {check["check"]: check["status"] for check in command("doctor", data_dir=tmp_path / "new")["checks"]}
    assert (checks["rapidocr"], checks["meter reader"], checks["database"]) == ("ok", "ok", "warning")
    assert checks["tesseract"] == ("ok" if second_opinion.is_installed() else "warning")
    assert not (tmp_path / "new").exists()
    monkeypatch.setattr(second_opinion, "is_installed", lambda: False)
    assert "tesseract-ocr-tur" in troubles(command)["tesseract"]


def test_the_doctor_names_each_fault_and_its_cure(world, command, settings_of, no_readers):
    world.settle()
    presence.report(world.db, "sample")
    settings = {**settings_of(world), "public_rpc_url": world.chain.public_url}
    assert troubles(command, **settings).keys() <= {"disk", "database"}

    away = f"127.0.0.1:{free_port()}"
    for given, check, words in [
        ({"timezone": "Mars/Olympus"}, "settings", "failed: MUHUR_TIMEZONE"),
        ({"confirmation": 3}, "settings", "Rename it to MUHUR_CONFIRMATIONS"),
        ({"database_url": f"postgresql://muhur:sample-password@{away}/muhur"}, "database", "Start it"),
        ({"rpc_url": f"http://{away}/{proxy.SECRET}"}, "chain", "Start the node"),
        ({"ledger_address": "0x" + "ab" * 20}, "contracts", "belongs to the ledger"),
        ({"oracle_keystore": "absent.json"}, "key", "needs MUHUR_KEYSTORE_PASSWORD_FILE"),
        ({"oracle_key": world.admin.account.key.hex()}, "roles", "has the admin's role"),
        ({"oracle_key": "ab" * 32}, "roles", "lacks SEALER_ROLE"),
        ({"oracle_key": "ab" * 32}, "gas", "failed: the oracle holds 0"),
    ]:
        found = troubles(command, **settings | given)
        assert words in found[check]
        assert not any(secret in str(found) for secret in ("sample-password", proxy.SECRET, "ab" * 32))
    with proxy.Proxy(world.chain.public_url, proxy.answering({"result": "0x1"}, "eth_chainId")) as between:
        assert "the node is on chain 1" in troubles(command, **settings | {"rpc_url": between.url})["chain"]


def scrape(program):
    samples = [
        each for family in text_string_to_metric_families(program.get("/metrics").text) for each in family.samples
    ]
    assert not [each for each in samples if each.labels.keys() & {"job", "instance"}], "Prometheus sets these itself"
    return {(each.name, *sorted(each.labels.values())): each.value for each in samples}


def test_metrics_follow_the_work_of_every_process(world):
    assert [world.visitor().get("/metrics").status_code, world.program("clerk").get("/metrics").status_code] == [
        401,
        403,
    ]
    citizen, auditor = world.citizen(), world.program("auditor")
    world.settle()
    world.platform.worker_id = "here"
    presence.report(world.db, "there")
    decided = scrape(auditor).get(("muhur_decision_seconds_count", "events", "here"), 0)

    desks.send(Visitor(metrics.Timed(world.app, world.platform.timed_routes), headers=world.program().headers))
    report(world, citizen, 1092)
    world.rpc("anvil_mine", 7)
    busy = scrape(auditor)
    assert busy["muhur_decision_seconds_count", "events", "here"] == decided + 1
    assert [busy[(f"muhur_{name}",)] for name in ("workers", "outbox_depth", "indexing_lag_blocks")] == [2, 1, 7]
    assert busy[("muhur_sealing_lag_entries",)] == 2 and busy[("muhur_sealing_lag_seconds",)] > 0
    assert busy[("muhur_oracle_balance",)] == world.chain.w3.eth.get_balance(world.chain.oracle.address) / 10**18
    for _ in range(10):
        world.chain_work.step()
    assert scrape(auditor)["muhur_queue_depth", "plan_inspection"] > 0

    world.settle()
    assert not any(value for key, value in scrape(auditor).items() if "lag" in key[0] or "depth" in key[0])
    world.platform.connected = join(world.platform.settings, world.db, f"http://127.0.0.1:{free_port()}", None)
    assert scrape(auditor)[("muhur_node_up",)] == 0


def test_every_timed_path_is_a_route(world):
    features = world.platform.features
    routes = {route.path for feature in features for router in feature.routers for route in router.routes}
    assert world.platform.timed_routes.keys() <= routes


def test_the_log_is_json_with_no_secret_and_no_person(world, caplog):
    name, url = "Sample Yurttas", f"http://127.0.0.1:{free_port()}/v3/{proxy.SECRET}"
    own, other = logging.getLogger("muhur.sample"), logging.getLogger("a.library")
    with pytest.raises(DBAPIError) as refused, world.db.write() as session:
        session.execute(text(f"INSERT INTO memos VALUES ('{name}', '1'), ('{name}', '2')"))
    with pytest.raises(OSError) as away:
        node.connect(url).eth.get_block("latest")
    for error in (refused.value, away.value, KeyError(name)):
        own.error("It failed: %s", error, exc_info=error)
    own.warning("%s of %s\nat %s, %s", "10000000146", world.admin.address, url, f"key {proxy.SECRET} a@example.org")
    other.warning("Cannot read %s", name)

    lines = [logs.Lines(Settings(rpc_url=url), "here").format(record) for record in caplog.records]
    private = (name, proxy.SECRET, world.admin.address[2:], "10000000146", "a@example.org", "\n")
    assert [word for word in private if word in "".join(lines)] == []
    first, second, third, *_ = map(json.loads, lines)
    assert (first["level"], first["worker"], first["logger"]) == ("error", "here", "muhur.sample")
    assert "test_watching.py" in first["stack"]
    assert (second["message"], third["error"]) == ("It failed: the node did not answer (ConnectionError)", "KeyError")
