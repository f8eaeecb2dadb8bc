from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Base


class Bin(Base):
    """The country of the cards whose numbers start with these digits."""

    __tablename__ = "bins"

    prefix: Mapped[str] = mapped_column(primary_key=True)
    country: Mapped[str]
