"""Links that sign a citizen in. Each works once, and only the hash of its secret is stored."""

import secrets
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access import service
from muhur.core.access.models import Link, SignIn
from muhur.core.people.models import Person

PATH = "/app/l"
"""Short, since every character counts in a text message."""
IN_A_MESSAGE, IN_A_LETTER = timedelta(days=7), timedelta(days=30)
KEPT = timedelta(days=90)
"""How long a dead link is remembered, so that its page can offer to send a new one."""
CAN_BE_SENT: Hook[[Platform], bool] = Hook()
"""Whether the installation has a carrier for messages."""


class DeadLink(Refusal):
    status = 410
    message = N_("This link has been used or has run out.")


def issue(session: Session, person_id: int, destination: str = "/app/me", lasts: timedelta = IN_A_MESSAGE) -> str:
    """The path of a new link, which leads to `destination` once its reader has pressed its button."""
    secret, expires_at = secrets.token_urlsafe(16), clock.now() + lasts
    session.add(
        Link(person_id=person_id, secret_hash=service.digest(secret), destination=destination, expires_at=expires_at)
    )
    return f"{PATH}/{secret}"


def named(session: Session, secret: str, *, lock: bool = False) -> Link | None:
    query = select(Link).where(Link.secret_hash == service.digest(secret))
    return session.scalar(query.with_for_update() if lock else query)


def is_live(link: Link) -> bool:
    return link.used_at is None and link.expires_at > clock.now()


def redeem(session: Session, secret: str) -> tuple[str, str]:
    """Spend a link. Returns the new sign-in's secret, and where the link leads."""
    link = named(session, secret, lock=True)
    wallet = session.get_one(Person, link.person_id).wallet if link else None
    if link is None or wallet is None or not is_live(link):
        raise DeadLink
    link.used_at = clock.now()
    return service.sign_in(session, wallet=wallet, by_link=True), link.destination


def revoke(session: Session, person: Person) -> None:
    """End a person's links, and the sign-ins that came of them, as when they went to a wrong number."""
    session.execute(delete(Link).where(Link.person_id == person.id))
    session.execute(delete(SignIn).where(SignIn.wallet == (person.wallet or ""), SignIn.by_link))


def forget_old(platform: Platform) -> None:
    with platform.db.write(quiet=True) as session:
        session.execute(delete(Link).where(Link.expires_at < clock.now() - KEPT))
