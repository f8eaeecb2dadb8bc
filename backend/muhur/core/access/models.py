from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, false
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Base, Record, index_where_set
from muhur.base.roles import Actor, Role


class Staff(Record):
    __tablename__ = "staff"
    __table_args__ = (index_where_set("subject", "issuer", unique=True),)

    username: Mapped[str] = mapped_column(unique=True)
    """Without case or accents, as sign-in, commands and the API compare it. Pages show `name`."""
    typed_name: Mapped[str | None]
    role: Mapped[str]
    password_hash: Mapped[str]
    """Empty if the account has no password."""
    wallet: Mapped[str | None] = mapped_column(unique=True)
    """For staff who sign on chain."""
    totp_secret: Mapped[str | None]
    """Encrypted."""
    totp_step: Mapped[int | None]
    """The time step of the last code that was taken. No code works twice."""
    recovery_hashes: Mapped[list[Any] | None]
    """Of the recovery codes that are not used yet."""
    closed_at: Mapped[datetime | None]
    issuer: Mapped[str | None]
    subject: Mapped[str | None]
    """With `issuer`, who they are at the company's OpenID Connect provider."""
    withdrawn_at: Mapped[datetime | None]
    """Since when the provider gives them no role."""
    is_unvouched: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Made by its first sign-in, and no admin has said yet that its owner has no other account."""

    @property
    def name(self) -> str:
        return self.typed_name or self.username

    @property
    def actor(self) -> Actor:
        return Actor(f"staff:{self.id}", self.name, Role(self.role), self.id, self.wallet)


class ApiKey(Record):
    __tablename__ = "api_keys"

    name: Mapped[str]
    role: Mapped[str]
    secret_hash: Mapped[str] = mapped_column(unique=True)
    ending: Mapped[str]
    """The secret's last characters, so that its holder can tell this key from others."""
    scopes: Mapped[list[Any] | None]
    """None if the key may do everything that its role may."""
    revoked_at: Mapped[datetime | None]
    issued_by: Mapped[str | None]
    """An actor's id."""

    @property
    def actor(self) -> Actor:
        return Actor(f"key:{self.id}", self.name, Role(self.role))


class SignIn(Record):
    """A browser's session, signed in as one member of staff or as one wallet."""

    __tablename__ = "sign_ins"

    secret_hash: Mapped[str] = mapped_column(unique=True)
    staff_id: Mapped[int | None] = mapped_column(ForeignKey("staff.id"))
    wallet: Mapped[str | None]
    expires_at: Mapped[datetime] = mapped_column(index=True)
    offered_totp_secret: Mapped[str | None]
    """A new second-factor secret, encrypted. Only this browser sees it, until a code proves that an app has it."""
    key: Mapped[str | None]
    """The account's key with which the visitor signed in. They can switch to any other account that has it."""
    by_link: Mapped[bool] = mapped_column(default=False, server_default=false())
    issuer: Mapped[str | None]
    """The provider through which a member of staff came. None if they gave a password."""
    confirmed_at: Mapped[datetime | None]
    """When they proved themselves again at the provider, or signed in with a recovery code."""
    seeds: Mapped[dict[str, Any] | None]
    """See `new_secrets`."""


class Purpose(StrEnum):
    SIGN_IN = "sign_in"
    LINK = "link"
    CONFIRM = "confirm"


class OidcRequest(Record):
    """A browser that was sent to the company's provider, and has not come back yet."""

    __tablename__ = "oidc_requests"

    name: Mapped[str] = mapped_column(unique=True)
    purpose: Mapped[str]
    destination: Mapped[str]
    sign_in_id: Mapped[int | None]
    expires_at: Mapped[datetime] = mapped_column(index=True)


class Link(Record):
    """A link in a message or a letter, which signs its reader in once."""

    __tablename__ = "links"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    secret_hash: Mapped[str] = mapped_column(unique=True)
    destination: Mapped[str]
    expires_at: Mapped[datetime] = mapped_column(index=True)
    used_at: Mapped[datetime | None]


class Attempts(Base):
    """How often someone has tried something in a window of time."""

    __tablename__ = "attempts"

    name: Mapped[str] = mapped_column(primary_key=True)
    made: Mapped[int]
    until: Mapped[datetime]


class Challenge(Record):
    """An EIP-4361 message, or with no wallet a passkey's challenge, that was issued and not yet signed."""

    __tablename__ = "challenges"

    nonce: Mapped[str] = mapped_column(unique=True)
    wallet: Mapped[str]
    message: Mapped[str]
    expires_at: Mapped[datetime] = mapped_column(index=True)


class WalletMove(Record):
    """A person's move from a lost wallet to a new one."""

    __tablename__ = "wallet_moves"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    old_wallet: Mapped[str] = mapped_column(unique=True)
    new_wallet: Mapped[str]
    displaced_id: Mapped[int | None] = mapped_column(ForeignKey("people.id"))
    """Another person who had been enrolled with the new wallet, and lost it to this move."""
    log_id: Mapped[int | None] = mapped_column(ForeignKey("chain_logs.id", ondelete="SET NULL"), index=True)
