from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Base


class Lease(Base):
    """Which process does a thing that only one may do, and until when."""

    __tablename__ = "leases"

    name: Mapped[str] = mapped_column(primary_key=True)
    holder: Mapped[str]
    expires_at: Mapped[datetime]


class Worker(Base):
    """A server or worker process, as it last reported."""

    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    seen_at: Mapped[datetime]
    metrics: Mapped[str]
    """Its own counts, in Prometheus's text format."""
