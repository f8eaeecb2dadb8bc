"""The one place that asks the time."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)
