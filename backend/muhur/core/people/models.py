import secrets
from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column, validates

from muhur.base import typed
from muhur.base.database.base import Record, index_where_set

GUEST = "guest"
"""The subject of one shared person, who stands in for the payer of every payment that names none."""
UNREFERENCED = "person-"
"""This prefix and the row's id form the `user_id` of a person for whom the operator has no number."""
SEARCHED = ("name", "reference", "address", "phone")


def new_subject() -> str:
    return secrets.token_hex(16)


def user_id_of(person_id: int, reference: str | None) -> str:
    return reference or f"{UNREFERENCED}{person_id}"


def search_forms(name: str | None, *more: str | None) -> tuple[str, str | None]:
    """A person's `search_name` and `search_text`, from their `SEARCHED` fields."""
    text = typed.search_form(" ".join(filter(None, [name, *more]))) if any(more) else None
    return typed.search_form(name or ""), text


class Person(Record):
    """Anyone whom a desk decides about. One whose `wallet` is set, to a wallet or an account, is a citizen."""

    __tablename__ = "people"
    __table_args__ = (index_where_set("phone"), index_where_set("email"), index_where_set("customer"))

    name: Mapped[str]
    search_name: Mapped[str]
    search_text: Mapped[str | None]
    """All that a search looks through, in one column so that it reads each row once. None if there is only a name."""
    reference: Mapped[str | None] = mapped_column(unique=True)
    """The operator's own number for this person."""
    customer: Mapped[str | None]
    """Rows that share this number are one human's, who has several subscriptions."""
    wallet: Mapped[str | None] = mapped_column(unique=True)
    address: Mapped[str | None]
    city: Mapped[str | None]
    district: Mapped[str | None]
    segment: Mapped[str | None]
    phone: Mapped[str | None]
    """In E.164 form, such as +905321234567."""
    email: Mapped[str | None]
    language: Mapped[str | None]
    """The language of messages that leave the app: `tr` or `en`. None means Turkish."""
    subject: Mapped[str] = mapped_column(unique=True, default=new_subject)
    """How the facts of their ledger entries name this person: random, so that it says nothing without this row."""
    erased_at: Mapped[datetime | None]
    """When the person was erased. The row is then blank, and stays only to link their decisions' envelopes."""

    @property
    def is_guest(self) -> bool:
        return self.subject == GUEST

    @property
    def user_id(self) -> str:
        return user_id_of(self.id, self.reference)

    @property
    def label(self) -> str:
        """Enough to tell two people of one name apart."""
        return " · ".join(dict.fromkeys(filter(None, [self.name, self.reference, self.address])))

    @validates(*SEARCHED)
    def _keep_searchable(self, field: str, value: str | None) -> str | None:
        given = (value if other == field else getattr(self, other) for other in SEARCHED)
        self.search_name, self.search_text = search_forms(*given)
        return value
