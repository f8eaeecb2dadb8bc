"""Codes that stand in for the authenticator app, each once. They are digits, so that the app's field takes them."""

import hmac

from sqlalchemy.orm import Session

from muhur.base.refusals import N_, Refusal
from muhur.core.access import service
from muhur.core.access.models import Staff
from muhur.core.ledger import decisions

COUNT = 10
DIGITS = 24
"""Nearly 80 bits, too many to find from a hash."""


class WrongRecoveryCode(Refusal):
    status = 401
    field = "code"
    message = N_("That recovery code is wrong or was used. Try another one.")


class NoSecondFactor(Refusal):
    status = 409
    message = N_("Set up your second factor first.")


def renew(session: Session, staff: Staff, secret: bytes) -> None:
    """Replace the account's codes with those that follow from `secret`."""
    if staff.totp_secret is None:
        raise NoSecondFactor
    staff.recovery_hashes = [_hash(staff, code) for code in _codes(secret)]
    _record(session, staff, "made")


def unused(staff: Staff, secret: bytes) -> list[str]:
    """Those of the secret's codes that still work."""
    return [code for code in _codes(secret) if _hash(staff, code) in (staff.recovery_hashes or ())]


def is_meant(code: str) -> bool:
    """Whether what was typed is far too long for an app's code."""
    return len(_digits(code)) > DIGITS // 2


def spend(session: Session, staff: Staff, code: str) -> None:
    """The caller must have locked the staff row."""
    given, stored = _hash(staff, code), staff.recovery_hashes or []
    left = [one for one in stored if not hmac.compare_digest(one, given)]
    if len(left) == len(stored):
        raise WrongRecoveryCode
    staff.recovery_hashes = left
    _record(session, staff, "used")


def _codes(secret: bytes) -> list[str]:
    numbers = (int.from_bytes(service.derived(secret.hex(), str(place))) for place in range(COUNT))
    return [f"{number % 10**DIGITS:0{DIGITS}}" for number in numbers]


def _digits(code: str) -> str:
    return "".join(code.replace("-", " ").split())


def _hash(staff: Staff, code: str) -> str:
    return service.digest(f"{staff.id} {_digits(code)}")


def _record(session: Session, staff: Staff, result: str) -> None:
    decisions.append_about(session, "staff.recovery_codes", staff.actor.id, {"result": result}, {"by": staff.actor.id})
