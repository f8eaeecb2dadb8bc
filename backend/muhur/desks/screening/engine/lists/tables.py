"""The `lists` table."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import Refusal
from muhur.base.roles import PERSON_READERS, Actor, Role
from muhur.core.tables.service import ImportKind, at_line, leave_out, remark
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.editing.edits import list_name
from muhur.desks.screening.engine.lists import edits, expiry, notes, refusals, times
from muhur_oracle.rules import files
from muhur_oracle.tables import UNREADABLE, Column, Row


class _Given:
    """What a file says of one list. A later row for an item overrides an earlier one."""

    def __init__(self) -> None:
        self.items, self.notes, self.expiries = list[str](), dict[str, str | None](), dict[str, datetime | None]()


def _add(platform: Platform, session: Session, rows: list[Row], actor: Actor) -> int:
    """Items are added to those that a list has."""
    lists = _read(platform, session, rows)
    expiry.remove_due(session)
    policy = before = store.held(session).policy
    for name, given in lists.items():
        policy = edits.with_expiries(edits.with_items(policy, name, edits.cleaned(given.items)), name, given.expiries)
    if waiting := store.submit(platform, session, actor, policy):
        session.info["waiting_change"] = waiting.id
    count = 0
    for name, given in lists.items():
        old = before.expiries.get(name, {})
        changed = set(policy.lists[name]).difference(before.lists.get(name, ()))
        changed |= {item for item, time in given.expiries.items() if time != old.get(item)}
        count += len(changed | notes.write(session, actor, name, given.notes, waiting))
    return count


def _read(platform: Platform, session: Session, rows: list[Row]) -> dict[str, _Given]:
    lists, names = defaultdict[str, _Given](_Given), {each: list_name(each) for each in files.lists_from(rows)}
    for row in rows:
        try:
            expires_at = _expiry(row["expires_at"], platform.settings.timezone)
        except refusals.ExpiryPassed:
            leave_out(session, row, "expired_item")
            continue
        given = lists[names[row["list"]]]
        with at_line(row):
            if not (item := typed.optional_text(row["item"], "item")):
                continue
        given.items.append(item)
        for column, value, kept in (
            ("note", _note(row["note"]), given.notes),
            ("expires_at", expires_at, given.expiries),
        ):
            if value is UNREADABLE:
                remark(session, row, f"unusable_{column}")
            elif column not in row.absent:
                kept[item] = value
    return lists


def _expiry(cell: Any, zone: tzinfo) -> Any:
    try:
        return times.checked(cell, zone, "expires_at") if isinstance(cell, datetime) else cell
    except refusals.ExpiryTooLate:
        return UNREADABLE


def _note(cell: Any) -> Any:
    try:
        return notes.cleaned(cell) if isinstance(cell, str) else cell
    except Refusal:
        return UNREADABLE


def _export(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    policy = store.current(session).policy
    for name, items in policy.lists.items():
        noted, expiries = notes.of(session, name, items), policy.expiries.get(name, {})
        for item in items:
            note = noted[item].text if item in noted else None
            yield {"list": name, "item": item, "note": note, "expires_at": expiries.get(item)}


LISTS = ImportKind(
    "lists",
    [
        *files.LIST_COLUMNS,
        Column("note", "text", required=False, is_lenient=True),
        Column("expires_at", "datetime", required=False, is_lenient=True),
    ],
    add_all=_add,
    export=_export,
    roles=[Role.ANALYST],
    other_readers=PERSON_READERS,
)
