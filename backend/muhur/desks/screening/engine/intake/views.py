"""A stored event as it was sent."""

import json
from typing import Any

from muhur.desks.screening.engine.intake.arrivals import KINDS
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.fields import META, Desk


def as_sent(event: StoredEvent, names: list[str]) -> dict[str, Any]:
    own = {
        f"{KINDS[Desk(event.desk)]}_id": event.reference,
        "value" if event.desk == Desk.EVENTS else "amount": event.number,
        "meta": meta_of(event),
        "timestamp": event.at,
    }
    return {name: own.get(name, event.sent.get(name)) for name in names}


def meta_of(event: StoredEvent) -> str | None:
    """The event's `meta` as `a=b;c=d`, or as JSON if that form could not be parsed back."""
    meta = {name.removeprefix(META): text for name, text in event.sent.items() if name.startswith(META)}
    if any(";" in key + text or "=" in key or key.startswith("{") for key, text in meta.items()):
        return json.dumps(meta, ensure_ascii=False)
    return ";".join(f"{key}={text}" for key, text in meta.items()) or None
