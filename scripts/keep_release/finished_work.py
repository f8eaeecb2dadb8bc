"""The records of a kept installation: the demo's, and what the demo lacks."""

import json
import re
from typing import Any

from muhur_oracle.chain.anvil import FUNDED_ACCOUNTS, development_account
from scripts.keep_release import uploads
from scripts.keep_release.installation import Installation, eventually
from scripts.keep_release.visitors import Visitor


def start_from_demo(installation: Installation) -> dict[str, Any]:
    """Returns how its people sign in. The demo's mark is removed, since `muhur serve` refuses a folder with it."""
    with installation.serving("demo"):
        [(stored,)] = installation.sql("SELECT value FROM memos WHERE name = 'demo'")
    installation.sql("DELETE FROM memos WHERE name = 'demo'")
    cast = json.loads(stored)
    indexes = {development_account(index).address: index for index in range(FUNDED_ACCOUNTS)}
    people = dict(installation.sql("SELECT wallet, id FROM people"))
    return {
        "passwords": {staff["username"]: staff["password"] for staff in cast["staff"]},
        "citizens": {
            each["story"]: {"id": people[each["wallet"]], "development_account": indexes[each["wallet"]]}
            for each in cast["citizens"]
        },
        "api_keys": {
            "admin": installation.run("keys", "create", "--role", "admin"),
            "events_only": installation.run("keys", "create", "--role", "analyst", "--scope", "events:read"),
        },
    }


def add(installation: Installation, address: str, held: dict[str, Any], webhook_url: str) -> dict[str, Any]:
    """Returns what users were handed meanwhile. Those who are erased are taken out of `held`."""
    bins = installation.folder.with_name("bins.csv")
    bins.write_text("bin,country\n999999,TR\n")
    installation.run("import", "bins", bins)
    bins.unlink()
    with Visitor(address, held["api_keys"]["admin"]) as api, Visitor(address) as staff:
        staff.sign_in_as_staff("admin", held["passwords"]["admin"])
        webhook = api.post("/webhooks", json={"url": webhook_url}).json()
        eventually(lambda: _is_at_rest(installation), "the outbox")
        for story in ("normal", "watched"):
            api.post(f"/users/person-{held['citizens'].pop(story)['id']}/erasure")
            eventually(lambda: _is_at_rest(installation), "the erasure")
        low_reading = uploads.send_meter_photo(api, held["citizens"]["recycler"]["id"], used=2)
        application = uploads.send_application(api, "MELTEM", 505)
        api.post("/studies", json={"aim": "anomaly_score"})
        eventually(lambda: _is_at_rest(installation), "the jobs")
        [decision] = api.get(f"/agency-applications/{application['id']}").json()["decisions"]
        link = application["link"].removeprefix(address)
        codes = re.findall(r'aria-label="QR code (\S+)"', staff.get("/app/staff/points/1/sheet").text)
    return {
        "unconfirmed_reading": low_reading,
        "webhook_secret": webhook["secret"],
        "applicant": {"title": application["title"], "link": link, "receipt_link": f"{link}/receipts/{decision['id']}"},
        "qr_links": [f"/app/me/recycling/at/{code}" for code in codes],
    }


def _is_at_rest(installation: Installation) -> bool:
    unfinished = (
        "chain_actions WHERE state IN ('waiting', 'sent')",
        "erasure_leftovers",
        "inspection_plan_requests",
        "readings WHERE state = 'reading'",
        "studies WHERE finished_at IS NULL",
        "submissions WHERE state = 'reading'",
        "webhook_deliveries WHERE state = 'waiting'",
    )
    return not any(installation.sql(f"SELECT 1 FROM {rows}") for rows in unfinished)
