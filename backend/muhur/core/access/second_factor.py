"""Time-based one-time codes (RFC 6238): six digits for each 30 seconds, as every authenticator app makes them."""

import hmac

import pyotp
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.encryption.cipher import Cipher
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access import service
from muhur.core.access.models import Staff
from muhur.core.ledger import decisions

STEP_SECONDS = 30


class CodeNeeded(Refusal):
    status = 401
    field = "code"
    message = N_("Enter the code that your authenticator app shows.")


class WrongCode(Refusal):
    status = 401
    field = "code"
    message = N_("That code is wrong or was used. Wait for the next one, and check your phone's clock.")


def new_secret() -> str:
    return pyotp.random_base32()


def link(secret: str, username: str) -> str:
    """The URI for the QR code. Colons in the username are replaced, since a colon separates issuer from name."""
    return pyotp.TOTP(secret).provisioning_uri(username.replace(":", " "), issuer_name="Mühür")


def enrol(cipher: Cipher, session: Session, staff: Staff, secret: str, code: str, *, keep: str) -> None:
    """Set the account's second factor, and end all its sign-ins except `keep`, since they never gave a code."""
    staff.totp_step, staff.totp_secret = _step_of(secret, code, after=None), cipher.encrypt(session, secret)
    service.end_sign_ins(session, staff, keep=keep)
    decisions.append_about(session, "staff.second_factor", staff.actor.id, {"result": "added"}, {"by": staff.actor.id})


def check(cipher: Cipher, staff: Staff, code: str) -> None:
    """Check the code and mark it as used. The caller must have locked the staff row."""
    if staff.totp_secret is not None:
        staff.totp_step = _step_of(cipher.decrypt(staff.totp_secret), code, after=staff.totp_step)


def remove(session: Session, by: Actor, staff: Staff, *, keep: str = "") -> None:
    if staff.totp_secret is not None:
        staff.totp_secret = staff.totp_step = staff.recovery_hashes = None
        service.end_sign_ins(session, staff, keep=keep)
        decisions.append_about(session, "staff.second_factor", staff.actor.id, {"result": "removed"}, {"by": by.id})


def _step_of(secret: str, code: str, after: int | None) -> int:
    """A phone's clock may be one step off."""
    digits, now = "".join(code.split()).encode(), int(clock.now().timestamp()) // STEP_SECONDS
    if not digits:
        raise CodeNeeded
    for step in (now - 1, now, now + 1):
        if step > (after or 0) and hmac.compare_digest(pyotp.HOTP(secret).at(step).encode(), digits):
            return step
    raise WrongCode
