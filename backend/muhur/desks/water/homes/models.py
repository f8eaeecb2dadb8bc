from datetime import datetime
from enum import StrEnum

from sqlalchemy import ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Record
from muhur_oracle.judges.water_use import Point

_ACTIVE = text("removed_at IS NULL")


class Meter(Record):
    __tablename__ = "meters"
    __table_args__ = (
        Index("uq_meters_active_person", "person_id", unique=True, sqlite_where=_ACTIVE, postgresql_where=_ACTIVE),
        Index("uq_meters_active_serial", "serial", unique=True, sqlite_where=_ACTIVE, postgresql_where=_ACTIVE),
    )

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    serial: Mapped[str] = mapped_column(index=True)
    wheels: Mapped[int]
    """How many digits of whole cubic metres the counter has, which says where it rolls over."""
    installed_at: Mapped[datetime]
    removed_at: Mapped[datetime | None]


class MeterIndex(Record):
    """What a counter showed at a time, as a person confirmed it. These are the home's history."""

    __tablename__ = "meter_indexes"
    __table_args__ = (Index(None, "meter_id", "read_at"),)

    meter_id: Mapped[int] = mapped_column(ForeignKey("meters.id"))
    read_at: Mapped[datetime]
    m3: Mapped[int]
    source: Mapped[str]

    meter: Mapped[Meter] = relationship(lazy="selectin")

    @property
    def point(self) -> Point:
        return Point(at=self.read_at, meter=self.meter.id, index=self.m3, wheels=self.meter.wheels)


class InvitedBy(StrEnum):
    MESSAGE = "message"
    LETTER = "letter"


class Invitation(Record):
    """Says that a citizen was sent a link that signs them in. The link itself is not kept."""

    __tablename__ = "invitations"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    by: Mapped[str]
    batch: Mapped[str | None] = mapped_column(index=True)
    """Names the letters that were made together, so that they can be printed again."""
