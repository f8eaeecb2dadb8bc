from typing import Any

from sqlalchemy.orm import Mapped

from muhur.base.database.base import Record


class LocalAdminCall(Record):
    """A call that the local chain's development admin is to make. The row goes once it is mined."""

    __tablename__ = "local_admin_calls"

    contract: Mapped[str]
    function: Mapped[str]
    arguments: Mapped[list[Any]]
