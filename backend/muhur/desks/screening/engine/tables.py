"""The `risk_rules` and `decisions` tables, and what the tables of events and of payments share."""

from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database import postgresql
from muhur.base.platform import Platform
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS, Actor, Role
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people import service as people
from muhur.core.tables import exports, history
from muhur.core.tables.service import Comparing, ImportKind, RefusedRow, at_line, remark
from muhur.core.web.phrasing import Phrasing
from muhur.desks.screening.engine import refusals, store
from muhur.desks.screening.engine.editing import edits
from muhur.desks.screening.engine.intake import service
from muhur.desks.screening.engine.intake.arrivals import KINDS, Arrival, warnings_of
from muhur.desks.screening.engine.lookups import service as lookups
from muhur.shared.changes.differences import Difference
from muhur.shared.changes.showing import Showing
from muhur_oracle.judges.rules import NO_ACTION
from muhur_oracle.rules import files
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import DESK_OF
from muhur_oracle.rules.policy import Rule, RulePolicy, action_named
from muhur_oracle.tables import Column, Row, TableError

IMPORTED = "imported_decision"
REMARKS = {
    "remark.not_an_address": N_("In some rows meta.ip is no IP address, so rules and counters see none."),
    "remark.far_ahead": N_("Some rows are dated more than 24 hours ahead, so today's counters leave them out."),
    "remark.unknown_currency": N_("Some rows have an unknown currency code, so they have no amount in lira."),
    "remark.unknown_country": N_("In some rows cardCountry is not the code of a country."),
    "remark.not_degrees": N_("In some rows meta.lat or meta.lon is no number of degrees, so they have no position."),
    "remark.half_a_position": N_("Some rows have only one of meta.lat and meta.lon, so they have no position."),
    "remark.no_rate": N_(
        "Some rows have a currency with no rate for their day, so they have no amount in lira. "
        "A rate that is imported after them does not change that."
    ),
}
"""What an import says for each of the warnings that the API's answers have."""

_MONEY = ("currency", "unit")

ToArrival = Callable[[Row, tzinfo], Arrival]


def remembering(arrival: ToArrival) -> Callable[[Platform, Session, Row, Actor], bool]:
    def remember(platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
        if is_new := service.remember(session, found := arrival(row, platform.settings.timezone)):
            _remark_warnings(session, row, found)
        return is_new

    return remember


def deciding(arrival: ToArrival) -> Callable[[Platform, Session, list[Row], Actor], int]:
    def decide(platform: Platform, session: Session, rows: list[Row], _actor: Actor) -> int:
        zone, added = platform.settings.timezone, 0
        postgresql.use_indexes(session.connection())
        for row in files.in_time_order(rows, zone):
            with at_line(row):
                if not service.is_decided(session, found := arrival(row, zone)):
                    added += len(service.decide(session, [found], zone))
                    _remark_warnings(session, row, found)
        return added

    return decide


def _remark_warnings(session: Session, row: Row, arrival: Arrival) -> None:
    """Only the rate is looked up again, so a row in lira costs no query."""
    connection, money = session.connection(), {name: arrival.values[name] for name in _MONEY if name in arrival.values}
    [warnings] = warnings_of(connection, [arrival], lookups.look_up(connection, [(money, arrival.day)]))
    for code in dict.fromkeys(warning.code for warning in warnings):
        remark(session, row, code)


def _add_rules(platform: Platform, session: Session, rows: list[Row], actor: Actor) -> int:
    """Import rules as one new version. A row with an existing id changes only the fields that the file has."""
    changed = _changed_rules(store.held(session), rows)
    _submit(platform, session, actor, edits.with_rules(session, changed))
    return len(changed)


def _changed_rules(before: store.Rules, rows: list[Row]) -> list[Rule]:
    """The file's rules that are new, or differ from those in force."""
    try:
        found = files.rules_from(
            (_completed(row, before.by_id.get(row["rule_id"])) for row in rows), before.policy.lists
        )
    except TableError as error:
        if not isinstance(error.__context__, ConditionError):
            raise
        cause = refusals.Cause(error.__context__)
        cause.field = error.column
        raise RefusedRow(cause, error.line, error.problem) from None
    return [rule for rule in found if rule != before.by_id.get(rule.rule_id)]


def _rule_differences(session: Session, rows: list[Row]) -> list[Difference]:
    before = store.held(session)
    pairs = ((before.by_id.get(rule.rule_id), rule) for rule in _changed_rules(before, rows))
    return [Difference(kind="rule", name=new.rule_id, before=old and dict(old), after=dict(new)) for old, new in pairs]


def _rule_preview(session: Session, say: Phrasing, rows: list[Row], found: Sequence[Difference]) -> dict[str, Any]:
    return {
        "new": [each for each in found if not each.before],
        "changed": [each for each in found if each.before],
        "same": len({row["rule_id"] for row in rows}) - len(found),
        "show": Showing(session, say),
    }


def _completed(row: Row, known: Rule | None) -> Row:
    given = {name: value for name, value in row.values.items() if name not in row.absent}
    return Row(row.line, known.changed(given)) if known else row


def _submit(platform: Platform, session: Session, actor: Actor, policy: RulePolicy) -> None:
    if waiting := store.submit(platform, session, actor, policy):
        session.info["waiting_change"] = waiting.id


def _add_decision(platform: Platform, session: Session, row: Row, actor: Actor) -> bool:
    """It is sealed as what someone imported, with no judge, and causes nothing."""
    reference, at = typed.text(row["decision_id"], "decision_id"), history.moment(platform, row["timestamp"])
    person = people.user(session, row["user_id"])
    action = _action(row["selected_action"], "selected_action") if row["selected_action"] else None
    known = history.imported(session, Decision, Decision.reference, reference)
    if known := known or history.exported(session, Decision, reference, at):
        if (known.person_id, known.action, known.created_at) != (person.id, action, at):
            raise history.ImportedOtherwise("decision_id")
        return False
    suppressed = [_action(name, "suppressed_actions") for name in exports.items(row["suppressed_actions"])]
    rules = [typed.text(rule, "triggered_rules") for rule in exports.items(row["triggered_rules"])]
    decision = decisions.record(
        session,
        person,
        IMPORTED,
        {"result": action or NO_ACTION, "suppressed": suppressed},
        {"decided_at": at.isoformat(), "by": actor.id},
        [{"signal": "rule_imported", "values": {"rule": rule}} for rule in rules],
    )
    decision.reference, decision.created_at = reference, at
    return True


def _action(name: str, column: str) -> str:
    try:
        return action_named(name)
    except ValueError:
        raise refusals.UnknownAction(column, actions=", ".join(DESK_OF)) from None


def _rules(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    return map(dict, store.current(session).policy.rules)


def _decisions(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    for decision in history.every(session, Decision, Decision.kind.in_([*KINDS.values(), IMPORTED])):
        yield {
            "decision_id": decision.reference or str(decision.id),
            "user_id": decision.person.user_id,
            "triggered_rules": decision.rules,
            "selected_action": decision.action,
            "suppressed_actions": decision.result["suppressed"],
            "timestamp": decision.created_at,
        }


RULES = ImportKind(
    "risk_rules",
    files.RULE_COLUMNS,
    add_all=_add_rules,
    export=_rules,
    roles=[Role.ANALYST],
    other_readers=PERSON_READERS,
    note="A rule that changed counts as added. It keeps its values for the columns that the file lacks.",
    comparing=Comparing("engine/import_preview.html", _rule_differences, _rule_preview),
)
DECISIONS = ImportKind(
    "decisions",
    [
        Column("decision_id", "text"),
        Column("user_id", "text"),
        *(
            Column(name, "text", required=False)
            for name in ("triggered_rules", "selected_action", "suppressed_actions")
        ),
        Column("timestamp", "datetime"),
    ],
    _add_decision,
    export=_decisions,
    other_readers=PERSON_READERS,
)
