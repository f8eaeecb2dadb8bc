"""Which links and panels a visitor gets, and how the staff menu is grouped."""

from dataclasses import dataclass

from fastapi import Request

from muhur.feature import MenuItem, Panel
from muhur.refusals import N_
from muhur.web.context import platform_of

GROUPS = {
    N_("Meters"): ("queue", "readings", "inspections", "visits", "enrol"),
    N_("Rules and risk"): ("dashboard", "events", "payments", "rules", "changes", "cases"),
    N_("Other desks"): ("recycling", "points", "documents", "credit"),
    N_("Citizens"): ("people", "appeals", "replacements", "inbox"),
    N_("Records"): ("decisions", "audit", "reports", "files"),
    N_("Administration"): ("accounts", "keys", "terms"),
}
"""By the first word of a link's path after /app/staff. Any other link comes last."""
SHORT = 4
"""A menu of so many links fits a phone's row."""


@dataclass(frozen=True)
class Navigation:
    always: list[MenuItem]
    groups: dict[str, list[MenuItem]]
    """The rest, by heading. A phone shows them behind a button."""
    current: str | None


def menu(request: Request) -> list[MenuItem]:
    items = [item for feature in platform_of(request).features for item in feature.menu]
    return sorted((item for item in items if is_for(request, item)), key=lambda item: item.order)


def navigation(request: Request) -> Navigation:
    items = [] if getattr(request.state, "must_enrol", False) else menu(request)
    links = {path: item.path for item in items for path in (item.path, *item.also)}
    current = links.get(max((path for path in links if f"{request.url.path}/".startswith(f"{path}/")), default=""))
    if len(items) <= SHORT:
        return Navigation(items, {}, current)
    if hasattr(request.state, "citizen"):
        return Navigation(items[:SHORT], {"": items[SHORT:]}, current)
    groups: dict[str, list[MenuItem]] = {heading: [] for heading in GROUPS}
    for item in items:
        word = item.path.removeprefix("/app/staff/").partition("/")[0]
        groups[next((heading for heading, words in GROUPS.items() if word in words), [*GROUPS][-1])].append(item)
    return Navigation([], {heading: group for heading, group in groups.items() if group}, current)


def is_for(request: Request, part: MenuItem | Panel) -> bool:
    if part.roles is None:
        return hasattr(request.state, "citizen")
    return hasattr(request.state, "staff") and request.state.staff.has(part.roles)
