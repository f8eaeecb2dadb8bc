"""The `risk_profiles` table."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import PERSON_READERS, Actor
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.tables import exports, history
from muhur.core.tables.service import ImportKind
from muhur.shared.risk import service
from muhur.shared.risk.models import Rank, Signal
from muhur.shared.risk.schemas import ProfileView
from muhur_oracle.tables import Column, Row


class NotAScore(Refusal):
    field = "risk_score"
    message = N_("A risk score lies between 0 and 100.")


def _add(_platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    """Import a risk profile. Its score is split among its signals and fades from now on. The level follows from it."""
    if not 0 <= row["risk_score"] <= 100:
        raise NotAScore
    person = people.user(session, row["user_id"])
    codes = list(dict.fromkeys(typed.text(code, "signals") for code in exports.items(row["signals"]))) or ["imported"]
    known = set(session.scalars(select(Signal.code).where(Signal.person_id == person.id)))
    share, rest = divmod(row["risk_score"], len(codes))
    shares = {code: share + (place < rest) for place, code in enumerate(codes)}
    new = {code: points for code, points in shares.items() if points and code not in known}
    for code, points in new.items():
        service.add_signal(session, person.id, None, code, points)
    return bool(new)


def _export(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    for person in history.every(session, Person, Person.id.in_(select(Rank.person_id))):
        yield dict(ProfileView.of(session, person))


PROFILES = ImportKind(
    "risk_profiles",
    [
        Column("user_id", "text"),
        Column("risk_score", "integer"),
        Column("risk_level", "text", required=False),
        Column("signals", "text", required=False),
    ],
    _add,
    is_divisible=True,
    export=_export,
    other_readers=PERSON_READERS,
)
