from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from muhur.auth.roles import Actor, Role
from muhur.database.base import Record


class Staff(Record):
    __tablename__ = "staff"

    username: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    password_hash: Mapped[str]
    wallet: Mapped[str | None] = mapped_column(unique=True)
    """For staff who sign on chain."""

    @property
    def actor(self) -> Actor:
        return Actor(f"staff:{self.id}", self.username, Role(self.role), self.id, self.wallet)


class ApiKey(Record):
    __tablename__ = "api_keys"

    name: Mapped[str]
    role: Mapped[str]
    secret_hash: Mapped[str] = mapped_column(unique=True)

    @property
    def actor(self) -> Actor:
        return Actor(f"key:{self.id}", self.name, Role(self.role))


class SignIn(Record):
    """A browser's stay, as one member of staff or as one wallet."""

    __tablename__ = "sign_ins"

    secret_hash: Mapped[str] = mapped_column(unique=True)
    staff_id: Mapped[int | None] = mapped_column(ForeignKey("staff.id"))
    wallet: Mapped[str | None]
    expires_at: Mapped[datetime] = mapped_column(index=True)


class Challenge(Record):
    """An EIP-4361 message that was issued and not yet signed."""

    __tablename__ = "challenges"

    nonce: Mapped[str] = mapped_column(unique=True)
    wallet: Mapped[str]
    message: Mapped[str]
    expires_at: Mapped[datetime] = mapped_column(index=True)
