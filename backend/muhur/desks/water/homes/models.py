from datetime import date, datetime
from enum import StrEnum

from sqlalchemy import ForeignKey, Index, false, text
from sqlalchemy.orm import Mapped, mapped_column, relationship, validates

from muhur.base.database.base import Record
from muhur.core.people.models import Person
from muhur_oracle.judges.water_use import Point
from muhur_oracle.ledger import indexes

_ACTIVE = text("removed_at IS NULL")


def key_of(serial: str) -> str:
    """A serial as serials are compared: dials and records differ in where they put spaces and dashes."""
    return "".join(filter(str.isalnum, serial.upper().replace("İ", "I")))


class Ending(StrEnum):
    """How a subscription came to be without a meter, other than by a swap."""

    MOVE_OUT = "move_out"
    CANCELLED = "cancelled"
    """It was recorded by mistake, and none of its indexes counts."""


class IndexSource(StrEnum):
    ENROLMENT = "enrolment"
    SWAP = "swap"
    MOVE_OUT = "move_out"
    PHOTO = "photo"
    TYPED = "typed"
    IMPORT = "import"
    USAGE = "usage"
    """Nobody read it. It is worked out from the use on a bill."""
    INSPECTED = "inspection"
    CORRECTED = "correction"
    """An inspector's index that ordinary use since the last reading does not explain."""


class Meter(Record):
    """A meter in one subscription's care. The next tenant of the home gets a row of their own."""

    __tablename__ = "meters"
    __table_args__ = (
        Index("uq_meters_active_person", "person_id", unique=True, sqlite_where=_ACTIVE, postgresql_where=_ACTIVE),
        Index("uq_meters_active_serial", "serial", unique=True, sqlite_where=_ACTIVE, postgresql_where=_ACTIVE),
    )

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    serial: Mapped[str] = mapped_column(index=True)
    serial_key: Mapped[str] = mapped_column(index=True, server_default="")
    """It is not unique, since older releases enrolled two spellings of one serial."""
    wheels: Mapped[int]
    """How many digits of whole cubic metres the counter has, which says where it rolls over."""
    installed_at: Mapped[datetime]
    removed_at: Mapped[datetime | None]
    ended_as: Mapped[str | None] = mapped_column(index=True)
    is_electronic: Mapped[bool] = mapped_column(default=False, server_default=false())
    """The reader knows only wheels, so staff read the photos of an electronic display."""
    row_key: Mapped[str | None] = mapped_column(index=True)
    """A digest of the file's row that put it in, by which that row is known again after any correction."""

    @validates("serial")
    def _keep_comparable(self, _field: str, serial: str) -> str:
        self.serial_key = key_of(serial)
        return serial


class MeterIndex(Record):
    """What a counter showed at a time, as a person confirmed it. These are the home's history."""

    __tablename__ = "meter_indexes"
    __table_args__ = (Index(None, "meter_id", "read_at"),)

    meter_id: Mapped[int] = mapped_column(ForeignKey("meters.id"))
    read_at: Mapped[datetime] = mapped_column(index=True)
    m3: Mapped[int]
    source: Mapped[str]
    is_void: Mapped[bool] = mapped_column(default=False, server_default=false())
    """It was taken back, and counts for nothing."""
    first_m3: Mapped[int | None]
    """What it said before staff first corrected it. `first_at` is the same for its time."""
    first_at: Mapped[datetime | None]
    given_usage: Mapped[str | None]
    """The use up to this index as an imported bill gave it, with its decimals."""
    is_break: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Bills may be missing before this index, so the step to it gives no rate of use."""

    meter: Mapped[Meter] = relationship(lazy="selectin")

    @property
    def point(self) -> Point:
        return Point(at=self.read_at, meter=self.meter.id, index=self.m3, wheels=self.meter.wheels)

    @property
    def plain(self) -> indexes.Index:
        meter = self.meter
        return indexes.Index(self.read_at, meter.id, self.id, self.m3, meter.wheels, str(self.source), self.is_break)


class Absence(Record):
    """Days on which a citizen said beforehand that the home would be empty."""

    __tablename__ = "absences"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    first_day: Mapped[date]
    last_day: Mapped[date]

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


class RequestKind(StrEnum):
    OBJECTION = "objection"
    NEW_METER = "new_meter"


class CitizenRequest(Record):
    """A citizen says that an index is wrong, or that their meter was replaced. It waits in the clerks' queue."""

    __tablename__ = "citizen_requests"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    kind: Mapped[str]
    index_id: Mapped[int | None] = mapped_column(ForeignKey("meter_indexes.id", ondelete="CASCADE"), index=True)
    m3: Mapped[int | None]
    serial: Mapped[str | None]
    day: Mapped[date | None]
    note: Mapped[str | None]
    answered_at: Mapped[datetime | None] = mapped_column(index=True)
    refusal: Mapped[str | None]
    """Why staff changed nothing."""

    @property
    def said(self) -> tuple[object, ...]:
        """The citizen can change this while the request waits."""
        return self.m3, self.serial, self.day, self.note

    person: Mapped[Person] = relationship(lazy="selectin")

    @property
    def staff_page(self) -> str:
        return f"/app/staff/indexes/{self.index_id}" if self.index_id else f"/app/staff/people/{self.person_id}"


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
