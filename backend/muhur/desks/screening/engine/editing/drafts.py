"""Going on with a change of one rule, which others may have edited since it was drafted."""

from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from muhur.core.ledger import policies
from muhur.desks.screening.engine import store
from muhur.shared.changes import differences
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import Change


class DraftedRule(NamedTuple):
    fields: dict[str, Any]
    """The rule that is in force, with only the fields that the draft changed."""
    is_new: bool
    contested: list[str]
    """The fields that the draft changed, and that someone has since changed in another way."""


def rule_of(session: Session, change: Change) -> DraftedRule | None:
    """None unless all that the change would still do is to add or edit one rule."""
    found = changes.difference(session, change)
    if len(found) != 1 or found[0].kind != "rule" or not found[0].after:
        return None
    base = policies.version(session, change.policy, change.base_version)
    drafted = next(each for each in differences.between(base.body, change.body) if each.name == found[0].name)
    if not drafted.before or (in_force := store.current(session).by_id.get(drafted.name)) is None:
        return DraftedRule(drafted.after, not drafted.before, [])
    before, now = drafted.before, in_force.model_dump(mode="json")
    edits = {name: value for name, value in drafted.after.items() if value != before.get(name)}
    contested = [name for name, value in edits.items() if now.get(name) not in (before.get(name), value)]
    return DraftedRule(now | edits, False, contested)
