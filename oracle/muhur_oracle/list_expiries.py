"""The expiries of lists' items, in the body of a policy of rules. No function here changes what it is given."""

from collections.abc import Mapping, Set
from datetime import datetime
from typing import Any

Json = dict[str, Any]


def first(body: Json) -> datetime | None:
    """When the next item expires."""
    times = {time for of_list in body.get("expiries", {}).values() for time in of_list.values()}
    return min(map(datetime.fromisoformat, times), default=None)


def due(body: Json, at: datetime) -> dict[str, set[str]]:
    """For each list, the items that have expired by then."""
    return {
        name: items
        for name, times in body.get("expiries", {}).items()
        if (items := {item for item, time in times.items() if datetime.fromisoformat(time) <= at})
    }


def without(body: Json, gone: Mapping[str, Set[str]]) -> Json:
    """The body without these items of each list, and without their expiries."""
    if not any(gone.values()):
        return body
    lists, expiries = dict(body["lists"]), dict(body.get("expiries", {}))
    for name, items in gone.items():
        if name in lists:
            lists[name] = [item for item in lists[name] if item not in items]
        expiries[name] = {item: time for item, time in expiries.get(name, {}).items() if item not in items}
    return with_expiries(body | {"lists": lists}, expiries)


def with_expiries(body: Json, expiries: Mapping[str, Json]) -> Json:
    """Nothing empty is written, so a policy whose items have all expired has the hash that it had before them."""
    rest = {key: part for key, part in body.items() if key != "expiries"}
    kept = {name: times for name, times in expiries.items() if times}
    return rest | {"expiries": kept} if kept else rest
