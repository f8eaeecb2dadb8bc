"""Finding a list's items, and all that is known of each."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.core.ledger.models import Policy
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.lists import additions, notes
from muhur.desks.screening.engine.lists.schemas import ItemView


def containing(items: list[str], part: str) -> list[str]:
    """The items that contain a text, in any letter case, the newest first. One that is just that text leads."""
    if not (part := part.strip()):
        return items[::-1]
    wanted = _folded(part)
    return sorted((item for item in reversed(items) if wanted in _folded(item)), key=part.__ne__)


def described(session: Session, rules: store.Rules, name: str, items: Sequence[str]) -> list[ItemView]:
    added, noted = additions.of(session, name, items), notes.of(session, name, items)
    made = select(Policy.version, Policy.by, Policy.created_at).filter_by(name=store.POLICY)
    versions = {row.version: row for row in session.execute(made.where(Policy.version.in_(set(added.values()))))}

    def view(item: str) -> ItemView:
        version, note = versions.get(added.get(item)), noted.get(item)
        return ItemView(
            item=item,
            added_by=version.by if version else None,
            added_at=version.created_at if version else None,
            expires_at=rules.policy.expiries.get(name, {}).get(item),
            note=note.text if note else None,
            noted_by=note.by if note else None,
            noted_at=note.at if note else None,
        )

    return [view(item) for item in items]


def _folded(text: str) -> str:
    return text.lower() if text.isascii() else typed.search_form(text)
