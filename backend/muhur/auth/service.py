"""Staff accounts, API keys and sign-ins."""

import secrets
from datetime import timedelta
from functools import cache
from hashlib import sha256

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur import clock, typed
from muhur.auth.models import ApiKey, SignIn, Staff
from muhur.auth.roles import COMMAND_LINE, Actor, Role
from muhur.decisions import service as decisions
from muhur.refusals import N_, Refusal

MIN_PASSWORD = 12
SIGN_IN_LASTS = timedelta(hours=12)

_hasher = PasswordHasher()


class WrongPassword(Refusal):
    status = 401
    field = "password"
    message = N_("The username or the password is wrong.")


class ShortPassword(Refusal):
    field = "password"
    message = N_("A password needs at least %(limit)s characters.")


class UsernameTaken(Refusal):
    status = 409
    field = "username"
    message = N_("Someone already has the username %(username)s.")


class WalletOfOtherStaff(Refusal):
    status = 409
    field = "wallet"
    message = N_("This wallet is already recorded for %(username)s.")


def hash_password(password: str) -> str:
    if len(password) < MIN_PASSWORD:
        raise ShortPassword(limit=MIN_PASSWORD)
    return _hasher.hash(password)


def create_staff(session: Session, username: str, role: Role, password: str) -> Staff:
    return add_staff(session, COMMAND_LINE, username, role, hash_password(password))


def add_staff(session: Session, by: Actor, username: str, role: Role, password_hash: str) -> Staff:
    username = _username(username)
    if session.scalar(select(Staff.id).where(Staff.username == username)):
        raise UsernameTaken(username=username)
    staff = Staff(username=username, role=role, password_hash=password_hash)
    session.add(staff)
    session.flush()
    decisions.append(session, "staff.added", staff.actor.id, {"role": str(role)}, {"by": by.id})
    return staff


def record_wallet(session: Session, by: Actor, staff: Staff, wallet: str | None) -> None:
    if wallet == staff.wallet:
        return
    if wallet and (other := session.scalar(select(Staff.username).where(Staff.wallet == wallet))):
        raise WalletOfOtherStaff(username=other)
    decisions.append(session, "staff.wallet", staff.actor.id, {}, {"by": by.id, "old": staff.wallet, "new": wallet})
    staff.wallet = wallet


def set_password(session: Session, by: Actor, staff: Staff, password_hash: str) -> None:
    """Also signs them out everywhere."""
    staff.password_hash = password_hash
    session.execute(delete(SignIn).where(SignIn.staff_id == staff.id))
    decisions.append(session, "staff.password", staff.actor.id, {}, {"by": by.id})


def check_password(session: Session, username: str, password: str) -> Staff:
    staff = session.scalar(select(Staff).where(Staff.username == _username(username)))
    try:
        # An unknown name costs as much time as a wrong password, so that timing gives no name away.
        _hasher.verify(staff.password_hash if staff else _nobody(), password)
    except VerificationError:
        raise WrongPassword from None
    if staff is None:
        raise WrongPassword
    return staff


def create_key(session: Session, role: Role, name: str) -> str:
    secret = f"muhur_{secrets.token_urlsafe(32)}"
    session.add(ApiKey(name=typed.text(name, "name"), role=role, secret_hash=_digest(secret)))
    return secret


def key_for(session: Session, secret: str) -> ApiKey | None:
    return session.scalar(select(ApiKey).where(ApiKey.secret_hash == _digest(secret)))


def sign_in(session: Session, *, staff_id: int | None = None, wallet: str | None = None) -> str:
    session.execute(delete(SignIn).where(SignIn.expires_at < clock.now()))
    secret = secrets.token_urlsafe(32)
    expires_at = clock.now() + SIGN_IN_LASTS
    session.add(SignIn(secret_hash=_digest(secret), staff_id=staff_id, wallet=wallet, expires_at=expires_at))
    return secret


def sign_in_for(session: Session, secret: str) -> SignIn | None:
    return session.scalar(select(SignIn).where(SignIn.secret_hash == _digest(secret), SignIn.expires_at > clock.now()))


def sign_out(session: Session, secret: str) -> None:
    session.execute(delete(SignIn).where(SignIn.secret_hash == _digest(secret)))


def _username(username: str) -> str:
    return typed.search_form(typed.text(username, "username", 80))


def _digest(secret: str) -> str:
    # These secrets are 256 random bits: a slow hash would add nothing.
    return sha256(secret.encode()).hexdigest()


@cache
def _nobody() -> str:
    return _hasher.hash(secrets.token_hex())
