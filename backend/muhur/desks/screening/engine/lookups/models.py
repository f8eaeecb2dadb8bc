from datetime import date

from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Base

_POSITION_BYTES = 17


class Bin(Base):
    """The country of the cards whose numbers start with these digits."""

    __tablename__ = "bins"

    prefix: Mapped[str] = mapped_column(primary_key=True)
    country: Mapped[str]


class Rate(Base):
    __tablename__ = "rates"

    currency: Mapped[str] = mapped_column(primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    rate: Mapped[str]
    """The lira for one unit, as exact decimal text."""


class IpBoundary(Base):
    """The country of the addresses from here up to the next row, so that a look-up reads exactly one row."""

    __tablename__ = "ip_boundaries"

    start: Mapped[bytes] = mapped_column(primary_key=True)
    """A position of `ip_ranges`, as `packed` gives it."""
    country: Mapped[str]


def packed(position: int) -> bytes:
    """Bytes that sort as the positions do. Neither database has integers that are long enough."""
    return position.to_bytes(_POSITION_BYTES)


def unpacked(start: bytes) -> int:
    return int.from_bytes(start)
