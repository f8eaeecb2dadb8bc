"""Issuing and revoking API keys. Both go into the ledger, since its entries name keys as actors."""

from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access import scopes, service
from muhur.core.access.models import ApiKey
from muhur.core.ledger import decisions


class AlreadyIssued(Refusal):
    status = 409
    field = "name"
    message = N_("You issued the same key, %(key)s, on %(issued_time)s. Revoke it, or give this one another name.")


def issue(
    platform: Platform, session: Session, by: Actor, role: Role, name: str, wanted: Iterable[str], secret: str = ""
) -> tuple[ApiKey, str]:
    key, secret = service.add_key(session, role, name, scopes.checked(platform, wanted), secret)
    key.issued_by = by.id
    decisions.append(session, "key.issued", key.actor.id, {"role": str(role)}, {"by": by.id, "scopes": key.scopes})
    return key, secret


def revoke(session: Session, by: Actor, key_id: int) -> ApiKey:
    key = find(session, ApiKey, key_id, lock=True)
    if key.revoked_at is None:
        key.revoked_at = clock.now()
        decisions.append(session, "key.revoked", key.actor.id, {}, {"by": by.id})
    return key


def live_of(session: Session, by: Actor) -> list[ApiKey]:
    return list(session.scalars(select(ApiKey).filter_by(issued_by=by.id, revoked_at=None).order_by(ApiKey.id)))


def twin(session: Session, by: Actor, role: Role, name: str, limits: list[str]) -> ApiKey | None:
    """A live key that this actor has issued with the same name, role and scopes."""
    return next(
        (key for key in live_of(session, by) if (key.role, key.name, key.scopes or []) == (role, name, limits)), None
    )


def live_with(session: Session, secret: str) -> ApiKey | None:
    return session.scalar(select(ApiKey).filter_by(secret_hash=service.digest(secret), revoked_at=None))


def every(session: Session) -> list[ApiKey]:
    return list(session.scalars(select(ApiKey).order_by(ApiKey.id)))
