from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base import clock
from muhur.base.database.base import Base, Record
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.homes.contact import CITIZEN
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex


class ReadingState(StrEnum):
    READING = "reading"
    """The reader has not seen the photo yet."""
    CONFIRM = "confirm"
    """The citizen is asked whether the reader's figure is right, or whether they are sure of a drop."""
    REVIEW = "review"
    COUNTED = "counted"
    REJECTED = "rejected"
    REPLACED = "replaced"
    """A newer photo or figure took its place."""
    WITHDRAWN = "withdrawn"
    """The citizen declined to confirm its drop, or staff removed it."""


OPEN = (ReadingState.READING, ReadingState.CONFIRM, ReadingState.REVIEW)


class Review(StrEnum):
    """Why staff have to look."""

    UNREAD = "unread"
    CORRECTED = "corrected"
    REPEATED = "repeated"
    UNANSWERED = "unanswered"
    FLAGGED = "flagged"
    LOWER = "lower"
    NEW_METER = "new_meter"
    ELECTRONIC = "electronic"
    HISTORY_CHANGED = "history_changed"
    """A correction has removed what this reading waited for, or what had taken its place."""


class Rejection(StrEnum):
    UNREADABLE = "unreadable"
    OTHER_METER = "other_meter"
    NO_METER = "no_meter"
    OLD_PHOTO = "old_photo"


class Drop(StrEnum):
    ASKED = "asked"
    CONFIRMED = "confirmed"
    DECLINED = "declined"
    UNANSWERED = "unanswered"
    INSPECTED = "inspected"
    TOLD_STAFF = "told_staff"
    """Someone who has nothing to sign with told a clerk that they are sure."""


class Reading(Record):
    """A photo or a typed figure, and what became of it. Its id is the `billId` in the signed confirmation of a drop."""

    __tablename__ = "readings"
    __table_args__ = (Index(None, "person_id", "id"), Index(None, "state", "id"))

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    meter_id: Mapped[int] = mapped_column(ForeignKey("meters.id"))
    read_at: Mapped[datetime] = mapped_column(default=lambda: clock.now(), nullable=True, index=True)
    """The time for which its figure counts."""
    state: Mapped[str] = mapped_column(default=ReadingState.READING)
    review: Mapped[str | None]
    asked_at: Mapped[datetime | None]
    """When the citizen was last asked something: the figure, or the drop."""

    photo: Mapped[str] = mapped_column(index=True)
    """Empty for a figure that a clerk took by phone or at the counter."""
    taken_at: Mapped[datetime | None]
    has_position: Mapped[bool]
    editor: Mapped[str | None]

    preview: Mapped[str | None]
    crop: Mapped[str | None]
    outline: Mapped[dict[str, Any] | None]
    """The preview's `width` and `height`, and the counter's `corners` in it."""
    read_m3: Mapped[int | None]
    confidence_permille: Mapped[int | None]
    accepted: Mapped[bool] = mapped_column(default=False)
    advice: Mapped[str | None]
    reader: Mapped[str | None]
    serial_check: Mapped[str] = mapped_column(default="unreadable")
    repeat_of_id: Mapped[int | None] = mapped_column(ForeignKey("readings.id"))

    claimed_m3: Mapped[int | None]
    asked_m3: Mapped[int | None]
    """The figure that is scored once the citizen has answered "Are you sure?", and who confirmed it."""
    asked_m3_by: Mapped[str | None]
    m3: Mapped[int | None]
    index_id: Mapped[int | None] = mapped_column(ForeignKey("meter_indexes.id"), index=True)
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"), unique=True)
    """The newest: a correction has later readings judged again."""
    drop: Mapped[str | None] = mapped_column(index=True)
    drop_message: Mapped[dict[str, Any] | None]
    """The EIP-712 message that the citizen was last given to sign."""

    person: Mapped[Person] = relationship(lazy="selectin")
    meter: Mapped[Meter] = relationship(lazy="selectin")
    index: Mapped[MeterIndex | None] = relationship()
    decision: Mapped[Decision | None] = relationship(lazy="selectin")

    @property
    def page(self) -> str:
        return f"/app/me/readings/{self.id}"

    @property
    def judged(self) -> dict[str, Any] | None:
        """Its `index` and the time `at` which it counts, as its newest decision's entry has them."""
        return self.decision.facts.get("reading") if self.decision else None

    @property
    def asks_about_drop(self) -> bool:
        is_live = self.state in (ReadingState.CONFIRM, ReadingState.COUNTED)
        return is_live and self.drop in (Drop.ASKED, Drop.UNANSWERED)

    @property
    def waits_on_staffs_figure(self) -> bool:
        return self.state == ReadingState.CONFIRM and self.asks_about_drop and self.asked_m3_by != CITIZEN

    @property
    def has_photo(self) -> bool:
        return bool(self.photo)

    @property
    def source(self) -> IndexSource:
        return IndexSource.PHOTO if self.has_photo else IndexSource.TYPED


class PhotoKey(Base):
    """One of the few dozen keys by which a photo is found again."""

    __tablename__ = "photo_keys"

    key: Mapped[int] = mapped_column(primary_key=True)
    reading_id: Mapped[int] = mapped_column(ForeignKey("readings.id"), primary_key=True)
