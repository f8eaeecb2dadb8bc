"""An event or a payment as it reaches the engine."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from typing import Any

from sqlalchemy import Connection

from muhur.base import clock
from muhur.desks.screening.engine.lookups import service as lookups
from muhur.desks.screening.engine.refusals import SentOtherwise
from muhur_oracle.rules.evidence import Evidence, standardised
from muhur_oracle.rules.fields import Desk, Values
from muhur_oracle.rules.input_warnings import InputWarning
from muhur_oracle.rules.lookups import missing_rate

Answer = dict[str, Any]
KINDS = {Desk.EVENTS: "event", Desk.PAYMENTS: "payment"}


@dataclass(frozen=True)
class Arrival:
    desk: Desk
    reference: str
    at: datetime
    is_dated: bool
    values: dict[str, str]
    value: str | None
    zone: tzinfo
    warnings: list[InputWarning]
    """Those that need no table. `warnings_of` gives all."""

    @classmethod
    def of(cls, sent: Evidence, zone: tzinfo) -> "Arrival":
        reference = sent.reference or f"{KINDS[sent.desk]}_{secrets.token_hex(12)}"
        now, value = clock.now(), None if sent.number is None else f"{sent.number:f}"
        at, is_dated = sent.moment(zone, now), sent.timestamp is not None
        return cls(sent.desk, reference, at, is_dated, sent.values(), value, zone, sent.warnings(zone, now))

    @property
    def day(self) -> date:
        """In the operator's zone."""
        return self.at.astimezone(self.zone).date()

    def require_same(self, values: Values, at: datetime) -> None:
        """Refuse an arrival that has the id of an earlier one, and other details."""
        if (values != self.values and standardised(values) != self.values) or (self.is_dated and at != self.at):
            raise SentOtherwise(f"{KINDS[self.desk]}_id", reference=self.reference)


def warnings_of(
    connection: Connection, arrivals: Sequence[Arrival], looked_up: Sequence[Values]
) -> list[list[InputWarning]]:
    """Each arrival's warnings, with that of a missing rate if the operator keeps rates at all."""
    missing = [missing_rate(arrival.values, found) for arrival, found in zip(arrivals, looked_up, strict=True)]
    if any(missing) and lookups.has_rates(connection):
        return [arrival.warnings + more for arrival, more in zip(arrivals, missing, strict=True)]
    return [arrival.warnings for arrival in arrivals]
