"""How two versions of a policy differ, and how to carry a change over to a version that has moved on.

Most policies are only settings. One with `rules` and `lists` is compared rule by rule and list by list.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from muhur.base import clock
from muhur.base.refusals import N_, Refusal
from muhur_oracle import list_expiries, splices

Json = dict[str, Any]
_ABSENT: Any = object()


class Difference(BaseModel):
    kind: Literal["rule", "list", "setting", "expiry"]
    name: str
    before: Any = Field(
        description="Null where it is new. Of a list, the items that go. Of its expiries, the old times by item."
    )
    after: Any = Field(
        description="Null where it goes. Of a list, the items that come. Of its expiries, the new times by item."
    )


class Overtaken(Refusal):
    status = 409
    message = N_("Someone has changed %(name)s in another way since. Make the change again from what is in force.")


def between(before: Json, after: Json) -> list[Difference]:
    return list(_differences(_keyed(before), _keyed(after)))


def items_between(before: list[str], after: list[str]) -> tuple[list[str], list[str]]:
    """The items that go, and those that come. One that only moves is in neither."""
    found = list(splices.between(before, after, str))
    gone = [item for splice in found for item in before[splice.gone]]
    come = [item for splice in found for item in after[splice.come]]
    return _without(gone, after), _without(come, before)


def carried_over(base: Json, changed: Json, current: Json) -> Json:
    """A three-way merge: apply the difference between `base` and `changed` to `current`."""
    if not _has_rules(current):
        return dict(_merged(base, changed, current, ()))
    bodies = _without_expired(base, current), _without_expired(changed, current), current
    old, mine, theirs = (_keyed(list_expiries.with_expiries(body, {})) for body in bodies)
    merged: Json = _merged(old, mine, theirs, ())
    expiries = {name: _merged_expiries(name, items, bodies) for name, items in merged["lists"].items()}
    return list_expiries.with_expiries(merged | {"rules": list(merged["rules"].values())}, expiries)


def settings(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting with its path, such as `debt.tiers.0.points`. A list of plain values counts as one setting."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, part in value.items():
            yield from settings(part, f"{path}.{key}" if path else key)
    else:
        yield path, value


def _has_rules(body: Json) -> bool:
    return "rules" in body and "lists" in body


def _keyed(body: Json) -> Json:
    return body | {"rules": {rule["rule_id"]: rule for rule in body["rules"]}} if _has_rules(body) else body


def _differences(before: Json, after: Json) -> Iterator[Difference]:
    if _has_rules(before):
        for name, old, new in _unequal(before.pop("rules"), after.pop("rules")):
            yield Difference(kind="rule", name=name, before=old, after=new)
        lists = after.pop("lists")
        for name, old, new in _unequal(before.pop("lists"), lists):
            gone, come = items_between(old, new) if old and new else (old, new)
            yield Difference(kind="list", name=name, before=gone, after=come)
        for name, old, new in _unequal(before.pop("expiries", {}), after.pop("expiries", {})):
            # An item that goes takes its expiry with it, which needs no mention.
            kept = set(lists.get(name, ()))
            if times := [each for each in _unequal(old or {}, new or {}) if each[0] in kept]:
                was, now = {item: at for item, at, _ in times}, {item: at for item, _, at in times}
                yield Difference(kind="expiry", name=name, before=was, after=now)
    for name, old, new in _unequal(dict(settings(before)), dict(settings(after))):
        yield Difference(kind="setting", name=name, before=old, after=new)


def _unequal(before: Json, after: Json) -> list[tuple[str, Any, Any]]:
    return [(key, before.get(key), after.get(key)) for key in before | after if before.get(key) != after.get(key)]


def _without(items: list[str], others: list[str]) -> list[str]:
    left_out = set(items).intersection(others) if len(items) < len(others) else set(others)
    return [item for item in items if item not in left_out]


def _without_expired(body: Json, current: Json) -> Json:
    """Without the items that have expired and left since.

    Their leaving then clashes with no change, and a change that gives one of them more time adds it again.
    """
    due = list_expiries.due(body, clock.now())
    left = {name: items.difference(current["lists"].get(name, ())) for name, items in due.items()}
    return list_expiries.without(body, left)


def _merged_expiries(name: str, items: list[str], bodies: tuple[Json, Json, Json]) -> dict[str, str]:
    """The expiries of a merged list. An item that both sides have added stays for the longer of their times."""
    base, mine, theirs = (body.get("expiries", {}).get(name, {}) for body in bodies)
    if not (mine or theirs):
        return {}
    had, i_have, they_have = (set(body["lists"].get(name, ())) for body in bodies)

    def merged(item: str) -> Any:
        old, *times = base.get(item), mine.get(item), theirs.get(item)
        if item not in had and item in i_have and item in they_have:
            return max(times, key=datetime.fromisoformat) if all(times) else None
        return _merged(old, times[0], times[1], ("lists", f"{name}: {item}"))

    return {item: time for item in items if (item in mine or item in theirs) and (time := merged(item))}


def _merged(base: Any, mine: Any, theirs: Any, path: tuple[str, ...]) -> Any:
    if mine in (base, theirs):
        return theirs
    if theirs == base:
        return mine
    if all(isinstance(each, dict) for each in (base, mine, theirs)):
        parts = {
            key: _merged(base.get(key, _ABSENT), mine.get(key, _ABSENT), theirs.get(key, _ABSENT), (*path, key))
            for key in theirs | mine
        }
        return {key: part for key, part in parts.items() if part is not _ABSENT}
    if path[:1] == ("lists",) and isinstance(mine, list) and isinstance(theirs, list):
        gone, come = items_between([] if base is _ABSENT else base, mine)
        return _without(theirs, gone) + _without(come, theirs)
    raise Overtaken(name=".".join(path[1:] if path[0] in ("rules", "lists") else path))
