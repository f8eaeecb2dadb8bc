"""Work that a release has taken on and not done, as when a server is stopped for an upgrade."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from web3.types import RPCEndpoint

from muhur_oracle.chain import node
from scripts.keep_release import uploads
from scripts.keep_release.installation import Installation, eventually
from scripts.keep_release.visitors import Visitor

JOBS = "jobs.sqlite"
ENQUEUED_JOBS = (
    "read_photo",
    "read_documents",
    "backtest",
    "credit_run",
    "study",
    "clear_away_erased",
    "deliver_webhooks",
)


def leave_transaction_unmined(installation: Installation, api: Visitor) -> None:
    """A checkpoint is signed and sent. The chain mines nothing more, and forgets its pool when it stops."""
    w3 = node.connect(api.get("/chain").json()["rpc_url"], timeout=60)
    w3.manager.request_blocking(RPCEndpoint("evm_setAutomine"), [False])
    api.post("/events", json={"event_id": "kept-1", "user_id": "S-101", "service": "BiP", "event_type": "LOGIN"})
    eventually(lambda: installation.sql("SELECT 1 FROM chain_actions WHERE state = 'sent'"), "a transaction")


@contextmanager
def paused(installation: Installation) -> Iterator[None]:
    """A server that is started inside takes requests and enqueues jobs, but runs no job and sends no transaction."""
    [(concurrency,)] = installation.sql("SELECT worker_concurrency FROM queues", JOBS)
    stop = "UPDATE queues SET worker_concurrency = 0"
    installation.sql(stop, JOBS)
    installation.sql(f"CREATE TRIGGER paused AFTER UPDATE ON queues BEGIN {stop}; END", JOBS)
    installation.sql("INSERT INTO leases VALUES ('chain', 'nobody', '9999-01-01 00:00:00.000000')")
    yield
    installation.sql("DELETE FROM leases")
    installation.sql("DROP TRIGGER paused", JOBS)
    installation.sql(f"UPDATE queues SET worker_concurrency = {concurrency}", JOBS)


def order(installation: Installation, api: Visitor, staff: Visitor, held: dict[str, Any]) -> dict[str, Any]:
    """On a paused server. Returns what is then pending."""
    api.post("/users/S-124/erasure")
    api.post("/events", json={"event_id": "kept-2", "user_id": "S-102", "service": "BiP", "event_type": "CHARGEBACK"})
    low = held.pop("unconfirmed_reading")
    critical = api.post(f"/readings/{low['id']}/figure", json={"m3": str(low["m3"])}).json()
    if not installation.sql("SELECT 1 FROM chain_actions WHERE state = 'waiting'"):
        raise RuntimeError(f"the low reading ordered no hold: {critical}")
    staff.submit("/app/staff/credit", "/app/staff/credit/runs")
    rule = {"condition": "amount > 2000", "action": "reject"}
    pending = {
        "reading": uploads.send_meter_photo(api, held["citizens"]["fresh"]["id"], used=15),
        "application": uploads.send_application(api, "KARAYEL", 606)["id"],
        "backtest": api.post("/backtests", json={"rules": [rule]}).json()["backtest_id"],
        "study": api.post("/studies", json={"aim": "suggestions"}).json()["study_id"],
        "credit_run": _column(installation, "id FROM credit_runs WHERE finished_at IS NULL")[0],
        "person_to_hold": critical["person_id"],
        "outbox": _column(installation, "id FROM chain_actions WHERE state IN ('waiting', 'sent')"),
        "webhooks": _column(installation, "message_id FROM webhook_deliveries WHERE state = 'waiting'"),
    }

    def enqueued() -> dict[str, str] | None:
        query = "SELECT deduplication_id, workflow_uuid FROM workflow_status WHERE status = 'ENQUEUED'"
        found = dict(installation.sql(f"{query} AND queue_name = 'jobs'", JOBS))
        return found if {key.partition(":")[0] for key in found} >= set(ENQUEUED_JOBS) else None

    return pending | {"workflows": eventually(enqueued, "the jobs to be enqueued")}


def _column(installation: Installation, query: str) -> list[Any]:
    return [value for (value,) in installation.sql(f"SELECT {query} ORDER BY id")]
