"""What users stored with a release opens whole with today's code, and the work that it left pending is done.

The server runs at today's date, so deadlines have passed and schedules have caught up. No test depends on how far.
"""

import json
from contextlib import ExitStack
from functools import cache
from hashlib import sha256
from itertools import groupby

import httpx2
import pytest
from standardwebhooks import Webhook

from muhur_oracle.chain import node
from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import own_entries
from scripts.keep_release.visitors import Visitor
from scripts.testbed.running import eventually, muhur
from tests.promises import upgrading
from tests.promises.losses import answers, rows
from tests.promises.releases import RELEASES, assert_none, unpack
from tests.promises.upgrading import succeeds

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("release", RELEASES)]

MOVING = {
    "/citizens": {"deposit", "held"},
    "/credit/accounts": {"score", "scored_on", "decision_id"},
    "/fraud-cases": {"priority"},
    "/inspections": {"overdue", "visit_on"},
    "/readings": {"drop"},
}
"""Fields that time or the pending work changes."""


@pytest.fixture(scope="module")
def upgrade(request, tmp_path_factory):
    """Each release is opened once on each database. No test undoes what another looks for."""
    with ExitStack() as running:

        @cache
        def once(release, database):
            is_postgresql = database == "postgresql"
            url = running.enter_context(request.getfixturevalue("postgres").database()) if is_postgresql else None
            return running.enter_context(upgrading.upgraded(release, tmp_path_factory.mktemp(database), url))

        yield once


@pytest.fixture
def site(upgrade, release, database):
    return upgrade(release, database)


@pytest.fixture
def visitor(site):
    with Visitor(site.server.url) as client:
        yield client


def released_rows(stored):
    return rows.read(f"sqlite:///{stored}/data/muhur.sqlite")


def uploads_in(folder):
    return {sha256(file.read_bytes()).hexdigest() for file in (folder / "files").rglob("*") if file.is_file()}


def verified(site, file, *options):
    return json.loads(succeeds(site.server.verify(file, "--json", *options)))


def once_it_is_not(site, route, state):
    return eventually(lambda: (found := site.get(route))["state"] != state and found, route)


def test_every_row_of_every_table_survives(site):
    assert_none(rows.lost(released_rows(site.stored), site.rows_before_work))


def test_a_backup_restores_whole_into_sqlite(release, tmp_path):
    stored, data = unpack(release, tmp_path / "stored"), tmp_path / "data"
    succeeds(muhur(data, "restore", stored / "backup"))
    assert_none(rows.lost(released_rows(stored), rows.read(f"sqlite:///{data}/muhur.sqlite")))
    assert uploads_in(data) == uploads_in(stored / "data") != set()


def test_the_api_gives_every_record_of_every_desk_as_it_did(site):
    def losses(route, named_by, items):
        today = {item[named_by]: item for item in site.api.listed(route)}
        for item in items:
            is_pending = item.get("state") in ("reading", "running") or item.get("finished_at", "") is None
            where, moving = f"{route} {item[named_by]}", item if is_pending else MOVING.get(route, ())
            if item[named_by] in today:
                if (item.get("cause"), today[item[named_by]].get("cause")) == ("critical", "unanswered"):
                    moving = {*moving, "cause"}  # The time to answer for a drop has run out since the release.
                yield from answers.lost(item, today[item[named_by]], where, moving)
            else:
                yield f"{where}: is gone"

    assert_none(loss for route, listed in site.answers["lists"].items() for loss in losses(route, **listed))


def test_staff_sign_in_with_their_password_and_see_every_record_with_its_uploads(site, visitor):
    visitor.sign_in_as_staff("admin", site.held["passwords"]["admin"])
    pictures = site.answers["pictures"]
    assert any(pictures.values()) and site.answers["statements"]
    assert_none(f"{page}: {file}" for page, files in pictures.items() for file in {*files} - {*visitor.pictures(page)})
    assert_none(page for page, statement in site.answers["statements"].items() if statement not in visitor.words(page))


def test_every_upload_is_still_stored(site):
    assert uploads_in(site.server.data_dir) >= uploads_in(site.stored / "data") != set()


def test_an_api_key_opens_what_it_did_and_no_more(site):
    with Visitor(site.server.url, site.held["api_keys"]["events_only"]) as program:
        assert program.get("/events").json()["items"]
        with pytest.raises(httpx2.HTTPStatusError, match="403"):
            program.get("/decisions")


@pytest.mark.parametrize("file", ["receipt.json", "ledger.jsonl"])
def test_a_receipt_and_an_export_verify_as_they_did(site, file):
    released = site.held["verified"][file]
    checkpoint = ("--size", released["size"]) if file == "ledger.jsonl" else ()
    assert_none(answers.lost(released, verified(site, site.stored / file, *checkpoint), file))


def test_an_applicants_link_opens_their_application_and_its_receipt(site, visitor, tmp_path):
    applicant, receipt = site.held["applicant"], tmp_path / "receipt.json"
    assert applicant["title"] in visitor.words(applicant["link"])
    receipt.write_bytes(visitor.get(applicant["receipt_link"]).content)
    assert verified(site, receipt)["valid"]


def test_a_printed_qr_code_takes_a_declaration(site, visitor):
    citizen, links = site.held["citizens"]["fresh"], site.held["qr_links"]
    visitor.sign_in_as_citizen(citizen["development_account"])
    [point] = site.answers["lists"]["/recycling/points"]["items"]
    assert all(point["name"] in visitor.words(link) for link in links)
    visitor.submit(links[0], links[0], waste_type="glass", kilograms="2")
    [declared] = site.api.listed(f"/recycling/declarations?person_id={citizen['id']}")
    assert (declared["point_id"], declared["grams"]) == (point["point_id"], 2000)


def test_every_link_in_a_stored_message_opens_for_its_reader(site, visitor):
    query = "SELECT DISTINCT person_id, link FROM notifications WHERE link IS NOT NULL ORDER BY person_id"
    links = site.sql(query, f"sqlite:///{site.stored}/data/muhur.sqlite")
    accounts = {each["id"]: each["development_account"] for each in site.held["citizens"].values()}
    assert links
    for person_id, own in groupby(links, lambda row: row.person_id):
        visitor.cookies.clear()
        visitor.sign_in_as_citizen(accounts[person_id])
        for _, link in own:
            assert "sign-in" not in visitor.get(link, follow_redirects=True).url.path, link


def test_a_pending_photo_is_read(site):
    sent = site.pending["reading"]
    assert once_it_is_not(site, f"/readings/{sent['id']}", "reading")["read_m3"] == sent["m3"]


def test_pending_documents_are_read_and_judged(site):
    assert once_it_is_not(site, f"/agency-applications/{site.pending['application']}", "reading")["state"] == "approved"


def test_a_pending_backtest_and_study_run_to_their_end(site):
    backtest = once_it_is_not(site, f"/backtests/{site.pending['backtest']}", "running")
    study = once_it_is_not(site, f"/studies/{site.pending['study']}", "running")
    assert (backtest["state"], study["state"]) == ("done", "done")
    assert backtest["results"] and study["examples"]


def test_a_pending_credit_run_scores_every_account(site):
    def finished():
        runs = site.api.listed("/credit/runs")
        return next((run for run in runs if run["id"] == site.pending["credit_run"] and run["finished_at"]), None)

    run = eventually(finished, "the credit run")
    assert (run["scanned"], run["failed"]) == (len(site.answers["lists"]["/credit/accounts"]["items"]), 0)


def test_a_pending_erasure_is_finished(site):
    assert released_rows(site.stored)["erasure_leftovers"]
    assert eventually(lambda: not site.sql("SELECT 1 FROM erasure_leftovers"), "the erasure")


def test_pending_outbox_rows_are_mined_and_their_hold_shows(site):
    def states():
        return {
            state for key, state in site.sql("SELECT id, state FROM chain_actions") if key in site.pending["outbox"]
        }

    eventually(lambda: not states() & {"waiting", "sent"}, "the outbox")
    assert states() == {"mined"}
    assert eventually(lambda: int(site.get(f"/citizens/{site.pending['person_to_hold']}")["held"]), "the hold")


def test_pending_webhooks_arrive_signed_with_the_secret_that_their_receiver_holds(site):
    def arrived():
        found = {headers["webhook-id"]: (body, headers) for body, headers in list(site.webhooks)}
        return found.keys() >= set(site.pending["webhooks"]) and found

    found, receiver = eventually(arrived, "the webhooks"), Webhook(site.held["webhook_secret"])
    assert {receiver.verify(*found[key])["type"] for key in site.pending["webhooks"]} >= {
        "event.decided",
        "case.opened",
    }


def test_a_webhook_secret_that_was_stored_in_clear_is_in_no_row_and_no_file(site):
    secret, files = site.held["webhook_secret"], site.server.data_dir.glob("*.sqlite*")
    assert secret in [each["secret"] for each in site.api.listed("/webhooks")]
    assert secret not in repr(site.sql("SELECT * FROM webhook_endpoints"))
    assert [file.name for file in files if secret.encode() in file.read_bytes()] == []


@pytest.mark.sqlite_only  # A backup holds the rows that ask for jobs, and not the queue.
def test_workflows_that_were_enqueued_run_to_their_end(site):
    def statuses():
        query = "SELECT workflow_uuid, status FROM workflow_status"
        found = dict(site.sql(query, f"sqlite:///{site.server.data_dir}/jobs.sqlite"))
        return {job: found.get(workflow) for job, workflow in site.pending["workflows"].items()}

    eventually(lambda: not {"ENQUEUED", "PENDING"} & set(statuses().values()), "the workflows")
    assert statuses() == dict.fromkeys(site.pending["workflows"], "SUCCESS")


def test_an_event_that_the_release_decided_is_not_decided_again(site):
    first = site.answers["lists"]["/events?limit=500"]["items"][0]
    again = {name: first[name] for name in ("event_id", "user_id", "service", "event_type")}
    assert site.api.post("/events", json=again).json()["decision_id"] == first["decision_id"]


def test_a_new_decision_follows_the_stored_rules_and_the_whole_ledger_verifies(site, tmp_path):
    event = {"user_id": "S-103", "service": "Paycell", "event_type": "CHARGEBACK"}
    decided, export = site.api.post("/events", json=event).json(), tmp_path / "ledger.jsonl"
    assert decided["selected_rule"] == "chargeback"
    assert decided["decision_id"] > max(json.loads(row["id"]) for row in released_rows(site.stored)["decisions"])
    home = site.get(f"/citizens/{site.held['citizens']['cleared']['id']}")
    assert site.api.post(f"/citizens/{home['id']}/typed-readings", json={"index": home["index"] + 1}).is_success

    entries = json.loads(succeeds(site.server.run("audit", "export", export, "--json")))["entries"]
    report = verified(site, export, "--size", entries)
    assert report["valid"] and report["entries"] == entries > len(released_rows(site.stored)["ledger_entries"])
    assert (report["epoch"], report["unexplained"]) == (report["current_epoch"], [])
    assert report["facts_derived"]["meter"] >= 3, "an older release's history is sealed, and then checked"
    assert all(report["facts_trusted"][desk]["older_release"] for desk in ("meter", "events", "payments"))
    for judge, replayed in site.held["verified"]["ledger.jsonl"]["replayed_by_judge"].items():
        assert report["replayed_by_judge"].get(judge), f"none of the {replayed} decisions of {judge} is replayed"


def test_each_stored_person_gets_a_file_of_their_entries_that_verifies(site, tmp_path):
    chain, file, reports = site.get("/chain"), tmp_path / "entries.jsonl", []
    anchors = LedgerClient(node.connect(chain["rpc_url"]), chain["contracts"]["Ledger"]["address"])
    judged = [each for each in site.api.listed("/decisions?limit=500") if each["reasons"]]
    for user_id in {each["user_id"] for each in judged if each["kind"].startswith(("meter", "inspection", "credit"))}:
        file.write_bytes(site.api.get(f"/users/{user_id}/entries").content)
        reports.append(own_entries.verify(own_entries.read_header(file), own_entries.read_entries(file), anchors))
    assert sum(report.untied for report in reports) > 20
    judges = {name.partition("/")[0] for report in reports for name in report.replayed_by_judge}
    assert {"meter", "inspection", "credit"} <= judges


def test_no_job_or_schedule_fails_on_what_the_release_stored(site):
    assert [line for line in site.server.output.splitlines() if '"level": "error"' in line] == []
    assert '"level": "info"' in site.server.output


def test_a_stored_home_is_found_and_its_readings_are_exported(site):
    home = next(each for each in site.answers["lists"]["/citizens"]["items"] if each["address"])
    for words, kind in ((home["serial"], "meter"), (f"{home['name']} {home['address']}", "person")):
        assert {"kind": kind, "id": home["id"]}.items() <= site.get(f"/search?q={words}")["items"][-1].items()
    rows = map(json.loads, succeeds(site.server.run("export", "readings", "--json")).splitlines())
    assert (home["serial"], home["index"]) in {(row["serial"], row["index"]) for row in rows}
    assert site.get("/policies/meter")["judge"] == "meter/1"


def test_a_stored_case_has_its_deadline_its_money_and_its_rules(site):
    cases = [site.get(f"/fraud-cases/{each['case_id']}") for each in site.answers["lists"]["/fraud-cases"]["items"]]
    assert all(case["due_at"] > case["opened_at"] for case in cases)
    assert all(bool(case["closed_at"]) == (case["status"] == "CLOSED") for case in cases if not case["imported_as"])
    paid = next(case for case in cases if case["case_type"] == "PAYMENT_FRAUD" and float(case["at_stake"]))
    [rule, *_] = site.get(f"/decisions/{paid['history'][0]['decision_id']}")["triggered_rules"]
    assert paid["case_id"] in [each["case_id"] for each in site.get(f"/fraud-cases?rule={rule}")["items"]]
