import secrets
from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column, validates

from muhur.base import typed
from muhur.base.database.base import Record

GUEST = "guest"
"""The subject of the one person who stands for every payer that a payment does not name."""
UNREFERENCED = "person-"
"""With their row's id, the `user_id` of someone whom the operator has no number for."""


class Person(Record):
    """Anyone whom a desk decides about. One with a wallet is a citizen, and can sign in."""

    __tablename__ = "people"

    name: Mapped[str]
    search_name: Mapped[str]
    reference: Mapped[str | None] = mapped_column(unique=True)
    """The operator's own number for this person."""
    wallet: Mapped[str | None] = mapped_column(unique=True)
    address: Mapped[str | None]
    city: Mapped[str | None]
    segment: Mapped[str | None]
    subject: Mapped[str] = mapped_column(unique=True, default=lambda: secrets.token_hex(16))
    """How the ledger names this person: random, so that it says nothing without this row."""
    erased_at: Mapped[datetime | None]
    """From then on the row is blank, and only holds their decisions' envelopes together."""

    @property
    def user_id(self) -> str:
        return self.reference or f"{UNREFERENCED}{self.id}"

    @validates("name")
    def _keep_searchable(self, _key: str, name: str) -> str:
        self.search_name = typed.search_form(name)
        return name
