"""Which links and panels a visitor gets, and how the staff menu is grouped."""

from dataclasses import dataclass

from fastapi import Request

from muhur.base.feature import MenuItem, Panel
from muhur.core.web.context import platform_of

SHORT = 4
"""A menu with at most this many links fits in one row on a phone."""


@dataclass(frozen=True)
class Navigation:
    always: list[MenuItem]
    groups: dict[str, list[MenuItem]]
    """The links that are not in `always`, by heading. A phone shows them behind a button."""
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
    groups: dict[str, list[MenuItem]] = {}
    for item in sorted(items, key=lambda item: item.group):
        groups.setdefault(item.group.heading, []).append(item)
    return Navigation([], groups, current)


def is_for(request: Request, part: MenuItem | Panel) -> bool:
    if part.roles is None:
        return hasattr(request.state, "citizen")
    return hasattr(request.state, "staff") and request.state.staff.has(part.roles)
