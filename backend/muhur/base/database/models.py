from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Base


class Memo(Base):
    """Something that an installation remembers about itself, such as which chain it is on."""

    __tablename__ = "memos"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[dict[str, Any]]
