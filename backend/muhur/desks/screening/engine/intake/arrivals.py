"""An event or a payment as it reaches the engine."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

from sqlalchemy import Connection

from muhur.base import clock
from muhur.desks.screening.engine.refusals import SentOtherwise
from muhur_oracle.rules.evidence import Evidence
from muhur_oracle.rules.fields import Desk, Values

Answer = dict[str, Any]
KINDS = {Desk.EVENTS: "event", Desk.PAYMENTS: "payment"}


def _nothing(_connection: Connection, _values: Values) -> dict[str, str]:
    return {}


@dataclass(frozen=True)
class Arrival:
    desk: Desk
    reference: str
    at: datetime
    is_dated: bool
    values: dict[str, str]
    value: str | None
    look_up: Callable[[Connection, Values], dict[str, str]]
    """Returns the values that the desk adds to those that were sent, such as the card's country."""

    @classmethod
    def of(
        cls, sent: Evidence, zone: tzinfo, look_up: Callable[[Connection, Values], dict[str, str]] = _nothing
    ) -> "Arrival":
        reference = sent.reference or f"{KINDS[sent.desk]}_{secrets.token_hex(12)}"
        at, value = sent.moment(zone, clock.now()), None if sent.number is None else f"{sent.number:f}"
        return cls(sent.desk, reference, at, sent.timestamp is not None, sent.values(), value, look_up)

    def require_same(self, values: Values, at: datetime) -> None:
        """Refuse an arrival that has the id of an earlier one, and other details."""
        if values != self.values or (self.is_dated and at != self.at):
            raise SentOtherwise(f"{KINDS[self.desk]}_id", reference=self.reference)
