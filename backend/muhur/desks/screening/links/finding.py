"""Cards, devices, IP addresses, merchants and counted `meta` values, for the search box."""

from collections.abc import Iterator
from itertools import islice

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.feature import Found
from muhur.base.roles import Actor
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.links import history, values
from muhur.desks.screening.links.values import MERCHANT, Value
from muhur_oracle.rules.fields import META

MOST_MERCHANTS = 5000
"""Beyond so many, a merchant is found only by its exact name."""
FEWEST_LETTERS = 3


def find(session: Session, _actor: Actor, words: str, limit: int) -> Iterator[Found]:
    """A result's id is that of an event which has the value."""
    whole = [values.as_stored(by, words) for by in values.kinds(session)]
    for value in dict.fromkeys([*whole, *islice(_merchants_like(session, words), limit - 1)]):
        if (event_id := history.any_event_id(session, value)) is not None:
            is_meta = value.by.startswith(META)
            label = f"{value.by}: {value.text}" if is_meta else value.text
            yield Found("meta" if is_meta else value.by, event_id, label, value.url)


def _merchants_like(session: Session, words: str) -> Iterator[Value]:
    """Those whose name has every word, in any case. The index gives each name from the one before it."""
    if len(words) < FEWEST_LETTERS or not (parts := typed.search_form(words).split()):
        return
    least = select(func.min(StoredEvent.merchant).label("name")).where(StoredEvent.merchant.is_not(None))
    names = least.cte(recursive=True)
    following = least.where(StoredEvent.merchant > names.c.name).correlate(names).scalar_subquery()
    names = names.union_all(select(following).where(names.c.name.is_not(None)))
    for name in session.scalars(select(names.c.name).limit(MOST_MERCHANTS)).all():
        if name and (form := typed.search_form(name)) and all(part in form for part in parts):
            yield Value(MERCHANT, name)
