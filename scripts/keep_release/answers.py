"""What a release shows of its records, through the API and on the staff's pages."""

from typing import Any

from scripts.keep_release.installation import Installation
from scripts.keep_release.visitors import Visitor

LISTS = {
    "/backtests": "backtest_id",
    "/changes": "change_id",
    "/citizens": "id",
    "/credit/accounts": "account",
    "/credit/runs": "id",
    "/decisions?limit=500": "decision_id",
    "/document-reviews?shelf=done": "id",
    "/document-reviews?shelf=waiting": "id",
    "/events?limit=500": "decision_id",
    "/fraud-cases": "case_id",
    "/inspections": "id",
    "/notifications": "notification_id",
    "/policies/credit/versions": "version",
    "/policies/rules/versions": "version",
    "/readings": "id",
    "/recycling/declarations": "declaration_id",
    "/recycling/points": "point_id",
    "/risk-rules": "rule_id",
}
"""Each with the field that names an item."""

PAGES = {
    "/backtests": "/app/staff/backtests/{backtest_id}",
    "/changes": "/app/staff/changes/{change_id}",
    "/citizens": "/app/staff/people/{id}",
    "/document-reviews?shelf=done": "/app/staff/documents/{id}",
    "/document-reviews?shelf=waiting": "/app/staff/documents/{id}",
    "/fraud-cases": "/app/staff/cases/{case_id}",
    "/inspections": "/app/staff/inspections/{id}",
    "/readings": "/app/staff/readings/{id}",
    "/recycling/declarations": "/app/staff/recycling/{declaration_id}",
}


def of(installation: Installation, api: Visitor, staff: Visitor) -> dict[str, Any]:
    lists = {route: api.listed(route) for route in LISTS}
    if empty := [route for route, items in lists.items() if not items]:
        raise ValueError(f"there is nothing to keep in {empty}")
    pages = [page.format(**item) for route, page in PAGES.items() for item in lists[route]]
    appeals = installation.sql("SELECT wallet, text FROM appeal_statements JOIN people ON people.id = person_id")
    return {
        "statements": {f"/app/staff/appeals/{wallet}/ban": text for wallet, text in appeals},
        "lists": {route: {"named_by": LISTS[route], "items": items} for route, items in lists.items()},
        "pictures": {page: staff.pictures(page) for page in pages},
    }
