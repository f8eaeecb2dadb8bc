from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Base


class Signal(Base):
    """A reason to distrust a person, as it last fired. Firing again renews it and does not add to it."""

    __tablename__ = "risk_signals"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), primary_key=True)
    code: Mapped[str] = mapped_column(primary_key=True)
    points: Mapped[int]
    given_at: Mapped[datetime]
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"))
    """None for an imported signal."""


class Rank(Base):
    """A key for sorting people by risk: the time at which their score will have faded to zero. It needs no updates."""

    __tablename__ = "risk_ranks"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), primary_key=True)
    gone_at: Mapped[datetime] = mapped_column(index=True)


class Block(Base):
    """A person's latest temporary block."""

    __tablename__ = "blocks"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), primary_key=True)
    ends_at: Mapped[datetime]
