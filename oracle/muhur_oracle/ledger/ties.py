"""What ties a person's entries together. It is in the salted facts, so auditors have it and erasure removes it."""

from typing import Any

from muhur_oracle.ledger.entry import Entry

ABOUT = "about"
EVENT_KINDS = ("event", "payment")
MARK = "@"
"""The judge of rules takes no fact beside `desk` and `values`. So whatever else is sealed of an event is among its
values, under a name that starts with this mark, which no rule can read."""


def tied(kind: str, facts: dict[str, Any], about: str) -> dict[str, Any]:
    if kind in EVENT_KINDS and "values" in facts:
        return facts | {"values": facts["values"] | {MARK + ABOUT: about}}
    if ABOUT in facts:
        raise ValueError(f"a {kind} has a fact of its own that is called {ABOUT!r}")
    return facts | {ABOUT: about}


def about(entry: Entry) -> str | None:
    """None if the facts are missing, if the entry is about nobody, or if an older release sealed it."""
    facts = entry["facts"]["value"] if "facts" in entry else None
    if not isinstance(facts, dict):
        return None
    if entry["envelope"]["kind"] in EVENT_KINDS:
        values = facts.get("values")
        found = values.get(MARK + ABOUT) if isinstance(values, dict) else None
    else:
        found = facts.get(ABOUT)
    return found if isinstance(found, str) else None
