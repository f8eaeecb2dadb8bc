from datetime import datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import ForeignKey, Index, UniqueConstraint, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Base, Record, index_where_set
from muhur.core.people.models import Person

_SUBJECTS = ("person_id", "card", "device", "ip", "merchant")
REJECTED = "reject"
_IS_REJECTED: dict[str, Any] = {
    f"{dialect}_where": text(f"action = '{REJECTED}'") for dialect in ("sqlite", "postgresql")
}
IS_LISTED = text("reference <> ''")
"""True of every event. Only a query that says so can use the index by time, which is the wrong one for a counter."""


class StoredEvent(Record):
    """A service event or a card payment."""

    __tablename__ = "events"
    __table_args__ = (
        UniqueConstraint("desk", "reference"),
        Index(None, "desk", "id"),
        Index(None, "desk", "at", "type", sqlite_where=IS_LISTED, postgresql_where=IS_LISTED),
        index_where_set("decision_id"),
        index_where_set("action", "id"),
        *(index_where_set(by, "desk", "at", "type") for by in _SUBJECTS),
        *(index_where_set(by, "person_id", "at") for by in ("card", "device")),
        *(index_where_set("ever_fraud", by, "desk", "at") for by in _SUBJECTS),
        *(Index(None, "action", by, "desk", "at", **_IS_REJECTED) for by in _SUBJECTS),
    )

    desk: Mapped[str]
    reference: Mapped[str]
    type: Mapped[str]
    at: Mapped[datetime]
    value: Mapped[str | None]
    """With the digits that it was sent with."""
    currency: Mapped[str | None]
    """None for lira, and where none is given."""
    rate: Mapped[str | None]
    """The lira for one unit of its currency, if that was known when it arrived."""
    person_id: Mapped[int | None] = mapped_column(ForeignKey("people.id"))
    card: Mapped[str | None]
    device: Mapped[str | None]
    ip: Mapped[str | None]
    merchant: Mapped[str | None]
    sent: Mapped[dict[str, Any]]
    derived: Mapped[dict[str, Any]]
    """The values that were looked up when the event arrived, such as its card's country."""
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"))
    """None for imported history."""
    action: Mapped[str | None]
    answer: Mapped[dict[str, Any] | None]
    """The first answer, which is returned again if the event is sent again."""
    ever_fraud: Mapped[bool | None]
    """True once any outcome has called it fraud, and False while all say otherwise. Counters of outcomes go by it."""

    person: Mapped[Person | None] = relationship(lazy="selectin")

    @property
    def number(self) -> Decimal | None:
        return None if self.value is None else Decimal(self.value)

    @property
    def url(self) -> str:
        """The staff's page that shows it."""
        return f"/app/staff/decisions/{self.decision_id}" if self.decision_id else f"/app/staff/events/{self.id}"


class Tally(Base):
    """How often something happened in an hour of event time, so that the dashboard never counts events."""

    __tablename__ = "tallies"

    desk: Mapped[str] = mapped_column(primary_key=True)
    hour: Mapped[int] = mapped_column(primary_key=True)
    """Hours since 1970."""
    kind: Mapped[str] = mapped_column(primary_key=True)
    """For an action: `action`, `suppressed_action` and `message`.
    For a rule: `fired`, `won`, `suppressed` and `shadowed`."""
    name: Mapped[str] = mapped_column(primary_key=True)
    times: Mapped[int]


class AnomalyModel(Record):
    """A desk's forest, as plain numbers. The newest gives the scores."""

    __tablename__ = "anomaly_models"

    desk: Mapped[str]
    hash: Mapped[str]
    payments: Mapped[int]
    """How many payments the model learnt from."""
    body: Mapped[dict[str, Any]] = mapped_column(deferred=True)


class RunningTotal(Record):
    """One part of a counter of one busy subject, as `counting/totals.py` keeps it."""

    __tablename__ = "running_totals"
    __table_args__ = (UniqueConstraint("subject", "desk", "counter"), index_where_set("making_up_to"))

    subject: Mapped[str]
    """Its kind and its id, such as `merchant:M1`."""
    desk: Mapped[str]
    counter: Mapped[str]
    valid_from: Mapped[datetime]
    root: Mapped[dict[str, Any]]
    making_up_to: Mapped[int | None]
    """Set until a job has made the total: the id of the newest event at the time when it was asked for."""


class RunningTotalNode(Base):
    __tablename__ = "running_total_nodes"

    total_id: Mapped[int] = mapped_column(ForeignKey("running_totals.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    body: Mapped[dict[str, Any]]
