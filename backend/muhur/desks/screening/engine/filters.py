"""Filtering stored events, and the decisions on them. Each query is led by the index that leaves the fewest rows."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from fastapi import Depends, Query
from sqlalchemy import ColumnElement, and_, exists, func, select
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.base.database.plans import FEW, count_few, unindexed
from muhur.base.days import TimeRange
from muhur.base.feature import DecisionFilter
from muhur.base.refusals import N_, Refusal
from muhur.core.ledger.models import Decision
from muhur.core.ledger.policies import HoldsCardNumber
from muhur.core.people import service as people
from muhur.core.web.context import Code, TimesOf
from muhur.desks.screening.engine.models import IS_LISTED, StoredEvent
from muhur_oracle.card_numbers import has_card_number
from muhur_oracle.rules import addresses
from muhur_oracle.rules.counters import counted_type
from muhur_oracle.rules.fields import DESK_OF, Desk

ABOUT = {
    "card": "Your own token for the card. A card's number gets 422.",
    "device": "The device's id.",
    "ip": "An IP address, in any spelling that an event may have.",
    "merchant": "The merchant, exactly as it was sent.",
    "action": "The action that was selected, such as `reject` or `FORCE_2FA`.",
    "payment_id": "The sender's id of a payment.",
    "event_id": "The sender's id of an event.",
}
_DESK_OF_ID = {"payment_id": Desk.PAYMENTS, "event_id": Desk.EVENTS}
_INDEXED = ("reference", "card", "device", "person_id", "ip", "merchant", "action")
_KEEP_THE_ORDER_OF_ARRIVAL = {"person_id", "action"}


class NotAnAddress(Refusal):
    field = "ip"
    message = N_("That is not an IP address. Write one such as 198.51.100.7 or 2001:db8::1.")


def as_stored(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip()


def _cleaned(given: Mapping[str, str]) -> dict[str, str]:
    """The filters that are set, with their values as intake would have stored them."""
    values = {name: value for name, text in given.items() if (value := as_stored(text))}
    for name, value in values.items():
        if name != "event_id" and has_card_number(value):  # Intake takes any text as an event's id.
            raise HoldsCardNumber(name)
    if "ip" in values:
        if (address := addresses.client(values["ip"])) is None:
            raise NotAnAddress
        values["ip"] = address
    return values


@dataclass(frozen=True)
class Wanted:
    columns: Mapping[str, str]
    user_id: str
    times: TimeRange

    def with_id(self, name: str, text: str) -> "Wanted":
        """`name` is `payment_id` or `event_id`."""
        reference = _cleaned({name: text}).get(name)
        return replace(self, columns={**self.columns, "reference": reference}) if reference else self

    def of_type(self, event_type: str) -> "Wanted":
        given = _cleaned({"event_type": event_type}).get("event_type")
        return replace(self, columns={**self.columns, "type": counted_type(given)}) if given else self

    def page(
        self, session: Session, desk: Desk, cursor: int | None, limit: int = paging.PAGE_SIZE, person: int | None = None
    ) -> paging.Page[StoredEvent]:
        """The last to arrive first; but by their own time where the indexes of the filters are in that order."""
        equal: dict[str, Any] = dict(self.columns)
        if (person := people.id_filter(session, person, self.user_id)) is not None:
            equal["person_id"] = person
        is_by_time = self.times.is_set or not _KEEP_THE_ORDER_OF_ARRIVAL.issuperset(equal)
        in_time = self.times.cover(StoredEvent.at)
        lead, size = _rarest(session, equal, StoredEvent.desk == desk, in_time)
        if is_by_time and (lead, size) == ("action", FEW):
            lead = None
        has_desk_in_index = lead is None or (is_by_time and lead != "action")
        at_desk = (StoredEvent.desk if has_desk_in_index else unindexed(session, StoredEvent.desk)) == desk
        matches = and_(at_desk, in_time, *_conditions(session, equal, lead))
        if not is_by_time:
            return paging.newest_first(session, StoredEvent, select(StoredEvent).where(matches), cursor, limit)
        matches = and_(matches, IS_LISTED) if lead is None else matches
        return paging.latest_first(session, StoredEvent, StoredEvent.at, matches, cursor, limit)


async def _wanted(
    times: TimesOf,
    user_id: Annotated[str | None, Query(description="The user's id, as it was sent.")] = None,
    card: Annotated[str, Query(description=ABOUT["card"])] = "",
    device: Annotated[str, Query(description=ABOUT["device"])] = "",
    ip: Annotated[str, Query(description=ABOUT["ip"])] = "",
    merchant: Annotated[str, Query(description=ABOUT["merchant"])] = "",
    action: Annotated[Code, Query(description=ABOUT["action"])] = "",
) -> Wanted:
    given = {"card": card, "device": device, "ip": ip, "merchant": merchant, "action": action}
    return Wanted(_cleaned(given), as_stored(user_id or ""), times)


WantedOf = Annotated[Wanted, Depends(_wanted)]
PaymentId = Annotated[str, Query(description=ABOUT["payment_id"])]
EventId = Annotated[str, Query(description=ABOUT["event_id"])]
EventType = Annotated[str, Query(description="The event's type, in any letter case.")]


def _of_decisions(session: Session, given: Mapping[str, str]) -> ColumnElement[bool]:
    equal, decided = _cleaned(given), select(StoredEvent.decision_id)
    conditions: list[ColumnElement[bool]] = [
        Decision.id.in_(decided.filter_by(desk=desk, reference=equal.pop(name)))
        for name, desk in _DESK_OF_ID.items()
        if name in equal
    ]
    lead, size = _rarest(session, equal)
    if size == FEW and equal and _is_common_now(session, equal):
        conditions.append(exists().where(StoredEvent.decision_id == Decision.id, *_conditions(session, equal, None)))
    elif equal:
        conditions.append(Decision.id.in_(decided.where(*_conditions(session, equal, lead))))
    return and_(*conditions)


OF_DECISIONS = DecisionFilter(ABOUT, _of_decisions, choices={"action": list(DESK_OF)})


def _rarest(session: Session, equal: Mapping[str, Any], *within: ColumnElement[bool]) -> tuple[str | None, int]:
    """The indexed column whose value the fewest events have, and how many, up to `FEW`."""
    sizes = {}
    for name in filter(equal.__contains__, _INDEXED):
        having = select(StoredEvent.desk if name != "action" else StoredEvent.id).filter_by(**{name: equal[name]})
        sizes[name] = count_few(session, having if name == "action" else having.where(*within))
    return min(sizes.items(), key=lambda pair: pair[1], default=(None, FEW))


def _is_common_now(session: Session, equal: Mapping[str, Any]) -> bool:
    """Whether one in 200 of the newest events matches, so that a page is soon found by reading back from the end."""
    newest = StoredEvent.id > (session.scalar(select(func.max(StoredEvent.id))) or 0) - FEW
    return count_few(session, select(StoredEvent.id).where(newest, *_conditions(session, equal, None))) >= FEW // 200


def _conditions(session: Session, equal: Mapping[str, Any], lead: str | None) -> list[ColumnElement[bool]]:
    columns = {name: getattr(StoredEvent, name) for name in equal}
    return [(column if name == lead else unindexed(session, column)) == equal[name] for name, column in columns.items()]
