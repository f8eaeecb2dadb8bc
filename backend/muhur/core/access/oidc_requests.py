"""A browser's trip to the provider and back. Only the browser that set out can finish it, and only once."""

import secrets
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.core.access import service
from muhur.core.access.challenges import ChallengeExpired
from muhur.core.access.models import OidcRequest, Purpose

LASTS = timedelta(minutes=15)


@dataclass(frozen=True)
class Trip:
    """The nonce and the PKCE verifier follow from the browser's cookie, so that the database holds neither."""

    cookie: str
    state: str

    @classmethod
    def new(cls, cookie: str | None) -> "Trip":
        """A browser keeps its cookie, so that it can have a trip in each of its tabs."""
        return cls(cookie or secrets.token_urlsafe(32), secrets.token_urlsafe(24))

    @property
    def nonce(self) -> str:
        return service.derived(self.cookie, f"nonce {self.state}").hex()

    @property
    def verifier(self) -> str:
        return service.derived(self.cookie, f"verifier {self.state}").hex()

    @property
    def name(self) -> str:
        return service.derived(self.cookie, f"name {self.state}").hex()


def remember(session: Session, trip: Trip, purpose: Purpose, destination: str, sign_in_id: int | None) -> None:
    now = clock.now()
    session.execute(delete(OidcRequest).where(OidcRequest.expires_at < now))
    session.add(
        OidcRequest(
            name=trip.name, purpose=purpose, destination=destination, sign_in_id=sign_in_id, expires_at=now + LASTS
        )
    )


def spend(session: Session, trip: Trip) -> OidcRequest:
    live = select(OidcRequest).where(OidcRequest.name == trip.name, OidcRequest.expires_at > clock.now())
    if (asked := session.scalar(live.with_for_update())) is None:
        raise ChallengeExpired
    session.delete(asked)
    return asked
