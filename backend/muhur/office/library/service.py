"""What has become of each entry, and taking one as a draft. Nothing is stored but the draft and its backtest."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Text, cast, select
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.base.refusals import NotFound
from muhur.base.roles import Actor
from muhur.core.ledger import policies
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.editing import edits
from muhur.desks.screening.engine.lookups.models import Bin, IpBoundary
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur.office.backtests import service as backtests
from muhur.office.backtests.period import Period
from muhur.office.library.entries import ENTRIES, PREFIX, Entry
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import OPEN, Change, ChangeState
from muhur_oracle.rules.policy import Rule

State = Literal["available", "draft", "waiting", "in_force"]

_TABLES = {"bins": select(Bin.prefix), "ip_countries": select(IpBoundary.start), "outcomes": select(KnownOutcome.id)}


class Status(NamedTuple):
    entry: Entry
    saved: list[Rule]
    """Its rules in the version in force, as they are there. They may have been edited or switched off."""
    lacking: list[Rule]
    change: Change | None
    """The newest open change that adds one of the lacking rules."""

    @property
    def state(self) -> State:
        if self.change is not None:
            return "waiting" if self.change.state == ChangeState.WAITING else "draft"
        return "available" if self.lacking else "in_force"


def named(name: str) -> Entry:
    if name not in ENTRIES:
        raise NotFound
    return ENTRIES[name]


def statuses(session: Session, entries: Sequence[Entry]) -> list[Status]:
    """A rule is there if one has its id, or if an active one does the same under another id."""
    rules, drafted, found = store.current(session), _drafted(session), []
    alike = {_meaning(rule): rule for rule in rules.policy.rules if rule.is_active}
    for entry in entries:
        pairs = [(rule, rules.by_id.get(rule.rule_id) or alike.get(_meaning(rule))) for rule in entry.rules]
        lacking = [rule for rule, saved in pairs if saved is None]
        change = next((drafted[rule.rule_id] for rule in lacking if rule.rule_id in drafted), None)
        found.append(Status(entry, [saved for _, saved in pairs if saved], lacking, change))
    return found


def empty_tables(session: Session) -> set[str]:
    return {name for name, query in _TABLES.items() if not any_row(session, query)}


def take(platform: Platform, actor: Actor, entries: Sequence[Entry]) -> list[Status]:
    """Make a draft with a backtest for each entry that is available. No saved rule is overwritten."""
    with platform.db.read() as session:
        days = backtests.period(platform, session, store.POLICY, None, None)
    # One transaction for each, since a draft of a large policy takes a while and events wait for it.
    return [_take(platform, actor, entry, days) for entry in entries]


def _take(platform: Platform, actor: Actor, entry: Entry, days: Period) -> Status:
    with platform.db.write() as session:
        store.held(session)
        [status] = statuses(session, [entry])
        if status.state != "available":
            return status
        policy = edits.with_rules(session, status.lacking)
        change = changes.draft(session, actor, store.POLICY, policy)
        backtests.request(session, actor.id, store.POLICY, policy, days, change.id)
        return status._replace(change=change)


def _meaning(rule: Rule) -> tuple[object, ...]:
    return "".join(rule.condition.split()), rule.action, rule.points, rule.merchant


def _drafted(session: Session) -> dict[str, Change]:
    """By the id of a library's rule, the newest open change that adds it."""
    query = select(Change).where(Change.policy == store.POLICY, Change.state.in_(OPEN))
    found = dict[str, Change]()
    for change in session.scalars(query.where(cast(Change.stored, Text).contains(PREFIX)).order_by(Change.id)).all():
        base = policies.version(session, store.POLICY, change.base_version).body
        before, after = ({rule["rule_id"] for rule in body["rules"]} for body in (base, change.body))
        found |= dict.fromkeys(after - before, change)
    return found
