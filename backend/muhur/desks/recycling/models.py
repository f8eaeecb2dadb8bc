from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING

from sqlalchemy import ForeignKey, Index, func, select
from sqlalchemy.orm import Mapped, column_property, mapped_column, relationship

from muhur.base.database.base import Record
from muhur.core.chain.models import ChainLog
from muhur.core.people.models import Person


class DeclarationState(StrEnum):
    WAITING = "waiting"
    APPROVED = "approved"
    REJECTED = "rejected"
    FRAUD = "fraud"
    VOID = "void"
    """Decided on the chain for another person's wallet. The contract does not know who made a declaration."""


class Point(Record):
    __tablename__ = "recycling_points"

    name: Mapped[str]
    address: Mapped[str | None]

    codes: Mapped[list["PointCode"]] = relationship(back_populates="point", order_by="PointCode.id")

    @property
    def valid_codes(self) -> list["PointCode"]:
        return [code for code in self.codes if code.revoked_at is None]


class PointCode(Record):
    """One printed QR code."""

    __tablename__ = "recycling_codes"

    point_id: Mapped[int] = mapped_column(ForeignKey("recycling_points.id"), index=True)
    revoked_at: Mapped[datetime | None]

    point: Mapped[Point] = relationship(back_populates="codes", lazy="selectin")


class Ruling(Record):
    """The contract's ruling on a declaration. The row is deleted if a reorg removes its log."""

    __tablename__ = "recycling_rulings"

    log_id: Mapped[int] = mapped_column(ForeignKey("chain_logs.id", ondelete="CASCADE"), unique=True)
    declaration_id: Mapped[int] = mapped_column(ForeignKey("recycling_declarations.id"), index=True)
    state: Mapped[str]

    log: Mapped[ChainLog] = relationship(lazy="selectin")


class Declaration(Record):
    __tablename__ = "recycling_declarations"
    __table_args__ = (Index(None, "person_id", "id"),)

    reference: Mapped[str] = mapped_column(unique=True)
    """The 32 bytes by which the contract knows it."""
    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    code_id: Mapped[int] = mapped_column(ForeignKey("recycling_codes.id"), index=True)
    waste_type: Mapped[str]
    grams: Mapped[int]

    person: Mapped[Person] = relationship(lazy="selectin")
    code: Mapped[PointCode] = relationship(lazy="selectin")
    rulings: Mapped[list[Ruling]] = relationship(order_by=Ruling.id, lazy="selectin")
    if TYPE_CHECKING:
        state: Mapped[str]

    @property
    def ruling(self) -> ChainLog | None:
        return self.rulings[-1].log if self.rulings else None

    @property
    def is_reward_left_behind(self) -> bool:
        """Reward tokens do not follow a citizen to a new wallet or account."""
        is_approved = self.state == DeclarationState.APPROVED
        return is_approved and self.ruling is not None and self.ruling.wallet != self.person.wallet


_latest = select(Ruling.state).where(Ruling.declaration_id == Declaration.id).order_by(Ruling.id.desc()).limit(1)
Declaration.state = column_property(func.coalesce(_latest.correlate_except(Ruling).scalar_subquery(), "waiting"))
