"""Changing the key with which secrets are stored, and going on without one that is lost."""

from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import advisory_lock
from muhur.base.encryption import key_file, stored
from muhur.base.encryption.cipher import KEY_IN_USE, fingerprint_in_use
from muhur.base.platform import Platform
from muhur.base.roles import COMMAND_LINE
from muhur.core.access import second_factor
from muhur.core.access.models import SignIn, Staff
from muhur.shared.messages import webhooks
from muhur.shared.messages.models import Endpoint


@dataclass(frozen=True)
class Losses:
    """What the key file cannot decrypt."""

    is_key_missing: bool
    staff: list[Staff]
    offers: list[SignIn]
    endpoints: list[Endpoint]

    def __bool__(self) -> bool:
        return bool(self.is_key_missing or self.staff or self.offers or self.endpoints)


def rotate(platform: Platform, session: Session) -> str:
    """Returns the new key's fingerprint. The secrets themselves stay the same."""
    platform.cipher.key_in_use(session)  # Without the present key, a new one would lock everybody out.
    fingerprint = platform.cipher.use_new_key(session)
    stored.encrypt_all(session, platform.cipher, platform.features)
    return fingerprint


def losses(platform: Platform, session: Session) -> Losses:
    def is_lost(*secrets: str | None) -> bool:
        return not all(platform.cipher.can_decrypt(secret) for secret in secrets if secret)

    advisory_lock(session, KEY_IN_USE)
    offering = select(SignIn).where(SignIn.offered_totp_secret.is_not(None))
    endpoints = session.scalars(select(Endpoint).order_by(Endpoint.id))
    return Losses(
        is_key_missing=fingerprint_in_use(session) not in (None, *key_file.read(platform.cipher.file)),
        staff=[one for one in session.scalars(select(Staff).order_by(Staff.username)) if is_lost(one.totp_secret)],
        offers=[one for one in session.scalars(offering) if is_lost(one.offered_totp_secret)],
        endpoints=[one for one in endpoints if is_lost(one.secret, *(one.old_secrets or ()))],
    )


def replace_lost(platform: Platform, session: Session, lost: Losses) -> None:
    if lost.is_key_missing:
        platform.cipher.use_new_key(session)
    for sign_in in lost.offers:
        sign_in.offered_totp_secret = None
    session.flush()
    for account in lost.staff:
        second_factor.remove(session, COMMAND_LINE, account)
    for endpoint in lost.endpoints:
        webhooks.rotate_secret(platform.cipher, session, endpoint.id, COMMAND_LINE, old_hours=0)
    stored.encrypt_all(session, platform.cipher, platform.features)
