"""Going on with a change of one rule, which others may have edited since it was drafted."""

from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from muhur.core.ledger import policies
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.editing.edits import with_edits
from muhur.shared.changes import differences
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import Change
from muhur_oracle.rules.policy import Rule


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
    after = dict(Rule(**drafted.after))  # A stored rule leaves out some fields that have their defaults.
    if not drafted.before or (in_force := store.current(session).by_id.get(drafted.name)) is None:
        return DraftedRule(after, not drafted.before, [])
    before, now = dict(Rule(**drafted.before)), dict(in_force)
    edits = {name: value for name, value in after.items() if value != before[name]}
    contested = [name for name, value in edits.items() if now[name] not in (before[name], value)]
    return DraftedRule(with_edits(in_force, edits, after), False, contested)
