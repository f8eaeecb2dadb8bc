"""A body's canonical JSON, kept in pieces so that the next version writes only the pieces that it changes."""

from operator import is_
from typing import Any, NamedTuple

from muhur_oracle.ledger.entry import canonical

ITEMS_PER_PIECE = 100


class Text(NamedTuple):
    value: Any
    pieces: list[bytes]
    """Joined, they are `canonical(value)`."""
    parts: dict[str | int, "Text"]
    """An object's members by name, or an array's runs of items by where each starts."""


def of(value: Any, earlier: Text | None = None) -> Text:
    """A part counts as unchanged if it is the same object as in `earlier`, which is how a patch leaves it."""
    if earlier and value is earlier.value:
        return earlier
    known = earlier.parts if earlier else {}
    parts: dict[str | int, Text] = {}
    pieces: list[bytes] = []
    if isinstance(value, dict):
        for name in sorted(value, key=lambda name: name.encode("utf-16-be")):
            parts[name] = of(value[name], known.get(name))
            pieces += [b",", canonical(name), b":", *parts[name].pieces]
        return Text(value, [b"{", *pieces[1:], b"}"], parts)
    if isinstance(value, list):
        for start in range(0, len(value), ITEMS_PER_PIECE):
            run, old = value[start : start + ITEMS_PER_PIECE], known.get(start)
            is_same = old is not None and len(old.value) == len(run) and all(map(is_, old.value, run))
            parts[start] = old if old and is_same else Text(run, [canonical(run)[1:-1]], {})
            pieces += [b",", *parts[start].pieces]
        return Text(value, [b"[", *pieces[1:], b"]"], parts)
    return Text(value, [canonical(value)], {})
