"""A policy's version as its difference from another: a JSON Patch (RFC 6902) of `add`, `remove` and `replace`.

No function here changes what it is given. A patched body shares its unchanged parts with the one that it came from.
"""

import re
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from muhur_oracle import splices

Patch = list[dict[str, Any]]

_FIELDS = {"add": {"op", "path", "value"}, "replace": {"op", "path", "value"}, "remove": {"op", "path"}}
_POINTER = re.compile(r"(?:/(?:[^/~]|~[01])*)+")
_INDEX = re.compile(r"0|[1-9][0-9]{0,15}")


class PatchError(ValueError):
    """The patch is not well formed, or does not fit the body."""


def between(before: dict[str, Any], after: dict[str, Any]) -> Patch:
    """The patch that turns `before` into `after`.

    Values are compared as Python does it, so a place must not hold `true` in one body and `1` in the other.
    """
    return list(_steps(before, after, ""))


def applied(body: dict[str, Any], patch: Iterable[Any]) -> dict[str, Any]:
    """The patched body. The steps of many patches can be given in a row, which copies each changed part only once."""
    result = dict(body)
    copies: dict[int, Any] = {}
    for number, step in enumerate(patch, start=1):
        try:
            *parents, last = _path(step)
            part: Any = result
            for name in parents:
                place = _place(part, name)
                if id(part[place]) not in copies:
                    if not isinstance(part[place], dict | list):
                        raise PatchError("leads through a value that is no object or array")
                    part[place] = part[place].copy()
                    copies[id(part[place])] = part[place]
                part = part[place]
            _take_step(part, last, step)
        except PatchError as error:
            raise PatchError(f"step {number} {error}") from None
    return result


def _steps(before: Any, after: Any, path: str) -> Iterator[dict[str, Any]]:
    if before is after or before == after:
        return
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            inner = f"{path}/{name.replace('~', '~0').replace('/', '~1')}"
            if name not in after:
                yield {"op": "remove", "path": inner}
            elif name not in before:
                yield {"op": "add", "path": inner, "value": after[name]}
            else:
                yield from _steps(before[name], after[name], inner)
    elif isinstance(before, list) and isinstance(after, list) and (found := _few_splices(before, after)):
        for gone, come in found:
            old, new = before[gone], after[come]
            for offset, (was, now) in enumerate(zip(old, new, strict=False)):
                yield from _steps(was, now, f"{path}/{come.start + offset}")
            for _ in old[len(new) :]:
                yield {"op": "remove", "path": f"{path}/{come.stop}"}
            for place in range(come.start + len(old), come.stop):
                yield {"op": "add", "path": f"{path}/{place}", "value": after[place]}
    else:
        yield {"op": "replace", "path": path, "value": after}


def _few_splices(before: list[Any], after: list[Any]) -> list[splices.Splice] | None:
    """None if so many items differ that the new list is shorter than the steps would be."""
    found = list(splices.between(before, after, _key))
    steps = sum(max(gone.stop - gone.start, come.stop - come.start) for gone, come in found)
    return found if steps <= 1 + len(after) // 3 else None


def _key(item: Any) -> Hashable:
    return item if isinstance(item, str) else repr(item)


def _path(step: Any) -> list[str]:
    if not (isinstance(step, dict) and isinstance(step.get("op"), str) and step.keys() == _FIELDS.get(step["op"])):
        raise PatchError("is not an add, a remove or a replace with just its own fields")
    if not (isinstance(path := step["path"], str) and _POINTER.fullmatch(path)):
        raise PatchError("has no valid path")
    return [name.replace("~1", "/").replace("~0", "~") for name in path.split("/")[1:]]


def _place(part: Any, name: str, *, is_new: bool = False) -> Any:
    if isinstance(part, dict) and (is_new or name in part):
        return name
    if isinstance(part, list) and _INDEX.fullmatch(name) and int(name) < len(part) + is_new:
        return int(name)
    raise PatchError("names a place that the body does not have")


def _take_step(part: Any, name: str, step: dict[str, Any]) -> None:
    place = _place(part, name, is_new=step["op"] == "add")
    if step["op"] == "remove":
        del part[place]
    elif step["op"] == "add" and isinstance(part, list):
        part.insert(place, step["value"])
    else:
        part[place] = step["value"]
