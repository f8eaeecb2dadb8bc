"""Who may upload and download each table. Exactly those who can read its rows on a page can download it."""

import re

import pytest

from muhur.base.roles import Role
from muhur.core.tables import service
from tests.backend.core.access.test_routes import classified

pytestmark = pytest.mark.sqlite_only

FILES = "/app/staff/files"
UPLOADS = {
    "clerk": "enrolments readings usage move_outs deposits payouts",
    "analyst": "users risk_rules lists events new_events payments outcomes "
    "rates bins ip_countries accounts transactions loans instalments term_deposits",
    "admin": "risk_profiles decisions fraud_cases case_actions bip_notifications",
}
OFFERED_ON = {
    "users": "people",
    "risk_profiles": "people/by/risk",
    "risk_rules": "rules",
    "lists": "rules/lists",
    "events": "events",
    "payments": "payments",
    "decisions": "decisions",
    "bip_notifications": "inbox",
    "payouts": "lira/payouts",
    "fraud_cases": "cases",
}
READ_ON = OFFERED_ON | {
    "case_actions": "cases/{case_id}",
    "outcomes": "decisions/{decision_id}",
    "readings": "readings",
    "enrolments": "periods/{period_id}",
    "inspections": "inspections",
    "debts": "water/{name}",
}
ON_NO_PAGE = {name: {"analyst", "auditor"} for name in ("rates", "bins", "ip_countries")}


def test_each_role_reaches_exactly_its_tables(world):
    routes, kinds, exports = classified(), service.kinds(world.platform), service.exports(world.platform)
    readers = ON_NO_PAGE | {name: routes["GET", f"/app/staff/{page}"] for name, page in READ_ON.items()}
    assert (set(readers), set(" ".join(UPLOADS.values()).split())) == (set(exports), set(kinds))

    for role in Role:
        staff, is_admin = world.staff(role), role is Role.ADMIN
        uploads = set(kinds) if is_admin else set(UPLOADS.get(role, "").split())
        downloads = {name for name in exports if is_admin or role in readers[name]}
        assert {name for name in kinds if staff.submit(f"{FILES}/{name}").status_code != 403} == uploads, role
        assert {name for name in exports if staff.get(f"{FILES}/{name}/csv").status_code == 200} == downloads, role
        listed = staff.get(FILES).text
        assert set(re.findall(rf'"{FILES}/(\w+)"', listed)) == uploads, role
        assert set(re.findall(rf'"{FILES}/(\w+)/csv"', listed)) == downloads, role


def test_a_list_offers_its_table(world):
    auditor = world.staff("auditor")
    assert [
        name
        for name, page in OFFERED_ON.items()
        if f"{FILES}/{name}/xlsx" not in auditor.get(f"/app/staff/{page}").text
    ] == []
