"""An export's line, with what every check of facts asks of it."""

import sqlite3
from typing import Any, NamedTuple

from muhur_oracle.ledger import ties
from muhur_oracle.ledger.entry import Entry, Envelope

_UNSTORABLE = (sqlite3.ProgrammingError, sqlite3.InterfaceError, sqlite3.IntegrityError)
UNUSABLE = (ValueError, ArithmeticError, LookupError, TypeError, AttributeError, *_UNSTORABLE)
"""What reading facts raises when they do not have the form that their kind calls for."""


class Sealed(NamedTuple):
    number: int
    leaf: str
    kind: str
    envelope: Envelope
    facts: dict[str, Any] | None
    """None if the export lacks them."""
    about: str
    """An older release put this in the envelope's subject, unless the chain ties the entry to a wallet."""
    is_tied: bool
    """Whether the facts say whom it is about. Such an entry has all that is needed to work its facts out again."""

    @classmethod
    def of(cls, entry: Entry, leaf: str) -> "Sealed":
        envelope, about = entry["envelope"], ties.about(entry)
        facts = entry["facts"]["value"] if "facts" in entry else None
        facts = facts if isinstance(facts, dict) or "facts" not in entry else {}
        named = envelope["subject"] if about is None else about
        return cls(entry["index"], leaf, envelope["kind"], envelope, facts, named, about is not None)

    @property
    def result(self) -> Any:
        return self.envelope["outcome"].get("result")

    @property
    def is_critical(self) -> bool:
        return bool(self.envelope["outcome"].get("level") == "critical")

    @property
    def person(self) -> str:
        """As a finding names them."""
        return str((self.facts or {}).get("wallet") or self.about)


class Contradiction(Exception):
    """An entry's facts disagree with earlier entries. The message follows the words "entry N"."""
