"""The values that have a page."""

from typing import NamedTuple
from urllib.parse import quote, urlencode

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, NotFound
from muhur.desks.screening.engine.holders import filling
from muhur_oracle.rules import addresses
from muhur_oracle.rules.counters import SUBJECTS
from muhur_oracle.rules.evidence import MAX_META_VALUE

HOME = "/app/staff/links"
MERCHANT = "merchant"


class NotCounted(NotFound):
    message = N_(
        "%(by)s has no page. Cards, devices, IP addresses and merchants have one, and so do the meta fields that a "
        "rule counts by."
    )


class Value(NamedTuple):
    by: str
    """`card`, `device`, `ip`, `merchant` or `meta.KEY`."""
    text: str

    @property
    def url(self) -> str:
        return f"{HOME}/{quote(self.by)}?{urlencode({'value': self.text})}"

    @property
    def field(self) -> str:
        """The name under which rules read it."""
        return SUBJECTS.get(self.by, self.by)


def kinds(session: Session) -> list[str]:
    return [*filling.wanted(session), MERCHANT]


def as_stored(by: str, text: str) -> Value:
    """An IP address may be in any spelling that intake takes."""
    return Value(by, (addresses.client(text) or text) if by == "ip" else text)


def named(session: Session, by: str, text: str) -> Value:
    if by not in kinds(session):
        raise NotCounted(by=typed.optional_text(by[:60], "by"))
    return as_stored(by, typed.text(text, "value", MAX_META_VALUE))
