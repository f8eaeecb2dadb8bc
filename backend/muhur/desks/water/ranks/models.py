from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Base
from muhur.core.people.models import Person


class HomeRank(Base):
    """A home's place in the newest ranking. It orders visits, and no decision rests on it."""

    __tablename__ = "home_ranks"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), primary_key=True)
    place: Mapped[int] = mapped_column(index=True)
    """1 is the first to visit."""
    priority: Mapped[int]
    """In hundredths of the ranking's 0 to 100."""
    reasons: Mapped[list[Any]]

    person: Mapped[Person] = relationship(lazy="selectin")
