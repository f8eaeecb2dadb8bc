"""Random values that a wallet or a passkey signs once, to prove that it is there now."""

import secrets
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.refusals import N_, Refusal
from muhur.core.access.models import Challenge

LASTS = timedelta(minutes=10)


class ChallengeExpired(Refusal):
    status = 401
    message = N_("That sign-in request has run out or was used. Start again.")


def issue(session: Session, wallet: str = "") -> Challenge:
    """With no wallet, it is for a passkey."""
    now = clock.now()
    session.execute(delete(Challenge).where(Challenge.expires_at < now))
    session.add(challenge := Challenge(nonce=secrets.token_hex(16), wallet=wallet, message="", expires_at=now + LASTS))
    return challenge


def live(session: Session, nonce: str, *, lock: bool = False) -> Challenge:
    query = select(Challenge).where(Challenge.nonce == typed.text(nonce, "nonce"), Challenge.expires_at > clock.now())
    if (challenge := session.scalar(query.with_for_update() if lock else query)) is None:
        raise ChallengeExpired
    return challenge


def spend(session: Session, nonce: str) -> None:
    session.delete(live(session, nonce, lock=True))
