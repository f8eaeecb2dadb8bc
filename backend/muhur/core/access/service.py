"""Staff accounts, API keys and sign-ins."""

import base64
import hmac
import secrets
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from hashlib import sha256

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import bindparam, delete, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.engine import Database
from muhur.base.database.prepared import Prepared
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import COMMAND_LINE, Actor, Role
from muhur.base.settings import Settings
from muhur.core.access.models import ApiKey, SignIn, Staff
from muhur.core.ledger import decisions

MIN_PASSWORD = 12
MAX_USERNAME = 80
STAFF_LOCK = "staff"
"""Held while accounts change, so that two admins cannot shut each other out at the same moment."""
SIGN_IN_LASTS = timedelta(hours=12)

_hasher = PasswordHasher()
_hashing = threading.Semaphore(4)  # Each hash takes 64 MB.
_LIVE_KEY = Prepared(
    select(ApiKey.id, ApiKey.name, ApiKey.role, ApiKey.scopes).where(
        ApiKey.secret_hash == bindparam("digest"), ApiKey.revoked_at.is_(None)
    )
)


@dataclass(frozen=True)
class LiveKey:
    actor: Actor
    scopes: list[str] | None


class WrongPassword(Refusal):
    status = 401
    field = "password"
    message = N_("The username or the password is wrong.")


class ShortPassword(Refusal):
    message = N_("A password needs at least %(limit)s characters.")


class UsernameTaken(Refusal):
    status = 409
    field = "username"
    message = N_("Someone already has the username %(username)s.")


class WalletOfOtherStaff(Refusal):
    status = 409
    field = "wallet"
    message = N_("This wallet is already recorded for %(username)s.")


class OwnAccount(Refusal):
    status = 409
    message = N_("You cannot close your own account. Another admin can.")


class NotOnOwnAccount(Refusal):
    status = 409
    message = N_("You cannot do this to your own account. Another admin can.")


class OtherName(Refusal):
    field = "name"
    message = N_("Only capitals and accents can change. The name must still read as %(username)s.")


class PasswordsOff(Refusal):
    status = 403
    message = N_("Passwords are switched off. Staff sign in with their company account.")


class UnknownUsername(NotFound):
    message = N_("Nobody has the username %(username)s.")


def hash_password(password: str, field: str = "password") -> str:
    if len(password) < MIN_PASSWORD:
        raise ShortPassword(field, limit=MIN_PASSWORD)
    with _hashing:
        return _hasher.hash(password)


def create_staff(session: Session, username: str, role: Role, password: str) -> Staff:
    return add_staff(session, COMMAND_LINE, username, role, hash_password(password))


def add_staff(session: Session, by: Actor, username: str, role: Role, password_hash: str) -> Staff:
    name = typed.text(username, "username", MAX_USERNAME)
    if other := session.scalar(select(Staff).where(Staff.username == _username(name))):
        raise UsernameTaken(username=other.name)
    staff = Staff(username=_username(name), typed_name=name, role=role, password_hash=password_hash)
    session.add(staff)
    session.flush()
    decisions.append_about(session, "staff.added", staff.actor.id, {"role": str(role)}, {"by": by.id})
    return staff


def respell(session: Session, by: Actor, staff: Staff, name: str) -> None:
    name = typed.text(name, "name", MAX_USERNAME)
    if _username(name) != staff.username:
        raise OtherName(username=staff.username)
    if name != staff.name:
        staff.typed_name = name
        decisions.append_about(session, "staff.respelled", staff.actor.id, {}, {"by": by.id})


def set_role(session: Session, by: Actor, staff: Staff, role: Role) -> None:
    """It holds from the next request of every sign-in that is open."""
    if role != staff.role:
        if by.staff_id == staff.id:
            raise NotOnOwnAccount
        facts = {"by": by.id, "old": str(staff.role)}
        decisions.append_about(session, "staff.role_changed", staff.actor.id, {"role": str(role)}, facts)
        staff.role = role


def admins(session: Session) -> list[Staff]:
    return list(session.scalars(select(Staff).filter_by(role=Role.ADMIN, closed_at=None, withdrawn_at=None)))


def record_wallet(session: Session, by: Actor, staff: Staff, wallet: str | None) -> None:
    if wallet == staff.wallet:
        return
    if wallet and (other := session.scalar(select(Staff).where(Staff.wallet == wallet))):
        raise WalletOfOtherStaff(username=other.name)
    decisions.append_about(
        session, "staff.wallet", staff.actor.id, {}, {"by": by.id, "old": staff.wallet, "new": wallet}
    )
    staff.wallet = wallet


def named(session: Session, username: str) -> Staff:
    staff = session.scalar(select(Staff).where(Staff.username == _username(username)).with_for_update())
    if staff is None:
        raise UnknownUsername(username=username.strip())
    return staff


def set_password(session: Session, by: Actor, staff: Staff, password_hash: str, *, keep: str = "") -> None:
    staff.password_hash = password_hash
    if password_hash:
        staff.withdrawn_at = None
    end_sign_ins(session, staff, keep=keep)
    result = {} if password_hash else {"result": "removed"}
    decisions.append_about(session, "staff.password", staff.actor.id, result, {"by": by.id})


def need_passwords(settings: Settings) -> None:
    if not settings.password_sign_in:
        raise PasswordsOff


def close(session: Session, by: Actor, staff: Staff) -> None:
    """Close an account and end its sign-ins. The row stays, since decisions name it."""
    if by.staff_id == staff.id:
        raise OwnAccount
    if staff.closed_at is None:
        staff.closed_at = clock.now()
        end_sign_ins(session, staff)
        decisions.append_about(session, "staff.closed", staff.actor.id, {}, {"by": by.id})


def reopen(session: Session, by: Actor, staff: Staff) -> None:
    if staff.closed_at is not None:
        staff.closed_at = None
        decisions.append_about(session, "staff.reopened", staff.actor.id, {}, {"by": by.id})


def check_password(session: Session, username: str, password: str) -> Staff:
    with_password = select(Staff).where(Staff.closed_at.is_(None), Staff.password_hash != "")
    staff = session.scalar(with_password.where(Staff.username == _username(username)))
    try:
        # An unknown name costs as much time as a wrong password, so that timing gives no name away.
        with _hashing:
            _hasher.verify(staff.password_hash if staff else _nobody(), password)
    except VerificationError:
        raise WrongPassword from None
    if staff is None:
        raise WrongPassword
    return staff


def create_key(session: Session, role: Role, name: str, scopes: Sequence[str] = ()) -> str:
    return add_key(session, role, name, scopes)[1]


def key_secret(random: bytes) -> str:
    return "muhur_" + base64.urlsafe_b64encode(random).decode().rstrip("=")


def add_key(session: Session, role: Role, name: str, scopes: Sequence[str], secret: str = "") -> tuple[ApiKey, str]:
    """Create an API key. Also returns its secret, of which only a hash and the last characters are stored."""
    secret, name = secret or key_secret(secrets.token_bytes(32)), typed.text(name, "name")
    key = ApiKey(name=name, role=role, secret_hash=digest(secret), ending=secret[-4:], scopes=list(scopes) or None)
    session.add(key)
    session.flush()
    return key, secret


def key_for(db: Database, secret: str) -> LiveKey | None:
    """The valid key with this secret. It is looked up at every request, so a revocation applies at once everywhere."""
    for key_id, name, role, scopes in db.look_up(_LIVE_KEY, digest=digest(secret)):
        return LiveKey(Actor(f"key:{key_id}", name, Role(role)), scopes)
    return None


def sign_in(
    session: Session,
    *,
    staff_id: int | None = None,
    wallet: str | None = None,
    key: str | None = None,
    by_link: bool = False,
    issuer: str | None = None,
    until: datetime | None = None,
    confirmed_at: datetime | None = None,
) -> str:
    session.execute(delete(SignIn).where(SignIn.expires_at < clock.now()))
    secret = secrets.token_urlsafe(32)
    expires_at = until or clock.now() + SIGN_IN_LASTS
    who = {"staff_id": staff_id, "wallet": wallet, "key": key, "by_link": by_link, "issuer": issuer}
    session.add(SignIn(secret_hash=digest(secret), expires_at=expires_at, confirmed_at=confirmed_at, **who))
    return secret


def sign_in_for(session: Session, secret: str) -> SignIn | None:
    return session.scalar(select(SignIn).where(SignIn.secret_hash == digest(secret), SignIn.expires_at > clock.now()))


def still_counts(settings: Settings, sign_in: SignIn) -> bool:
    """Whether the way by which a member of staff came in is still open."""
    return sign_in.issuer == settings.oidc_issuer if sign_in.issuer else settings.password_sign_in


def end_sign_ins_of_closed_ways(session: Session, settings: Settings) -> None:
    for one in session.scalars(select(SignIn).where(SignIn.staff_id.is_not(None))).all():
        if not still_counts(settings, one):
            session.execute(delete(SignIn).where(SignIn.id == one.id))


def sign_out(session: Session, secret: str) -> None:
    session.execute(delete(SignIn).where(SignIn.secret_hash == digest(secret)))


def sign_ins_of(session: Session, staff: Staff) -> list[SignIn]:
    live = select(SignIn).where(SignIn.staff_id == staff.id, SignIn.expires_at > clock.now())
    return list(session.scalars(live.order_by(SignIn.id.desc())))


def end_sign_ins(session: Session, staff: Staff, *, keep: str = "") -> None:
    """End all of the account's sign-ins, except the one whose secret is `keep`."""
    session.execute(delete(SignIn).where(SignIn.staff_id == staff.id, SignIn.secret_hash != digest(keep)))


def _username(username: str) -> str:
    return typed.search_form(typed.text(username, "username", MAX_USERNAME))


def digest(secret: str) -> str:
    # These secrets are at least 128 random bits: a slow hash would add nothing.
    return sha256(secret.encode()).hexdigest()


def derived(secret: str, purpose: str) -> bytes:
    return hmac.digest(secret.encode(), purpose.encode(), "sha256")


@cache
def _nobody() -> str:
    return _hasher.hash(secrets.token_hex())
