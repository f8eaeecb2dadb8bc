"""How long anyone waits for the database, and the error after that."""

from sqlalchemy.exc import OperationalError

WAIT_SECONDS = 10
"""The longest wait for a lock or a connection."""
LOCK_NOT_AVAILABLE = "55P03"


class DatabaseBusy(OperationalError):
    """A wait for the database has reached its limit. Nothing was written."""

    def __init__(self, cause: str) -> None:
        super().__init__(None, None, TimeoutError(cause))


def is_busy(error: OperationalError) -> bool:
    """Whether the database works, and was only taken for too long."""
    return isinstance(error, DatabaseBusy) or getattr(error.orig, "sqlstate", None) == LOCK_NOT_AVAILABLE
