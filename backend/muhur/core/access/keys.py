"""Issuing and revoking API keys. Both go into the ledger, since its entries name keys as actors."""

from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.roles import Actor, Role
from muhur.core.access import scopes, service
from muhur.core.access.models import ApiKey
from muhur.core.ledger import decisions


def issue(
    platform: Platform, session: Session, by: Actor, role: Role, name: str, wanted: Iterable[str]
) -> tuple[ApiKey, str]:
    key, secret = service.add_key(session, role, name, scopes.checked(platform, wanted))
    decisions.append(session, "key.issued", key.actor.id, {"role": str(role)}, {"by": by.id, "scopes": key.scopes})
    return key, secret


def revoke(session: Session, by: Actor, key_id: int) -> ApiKey:
    key = find(session, ApiKey, key_id, lock=True)
    if key.revoked_at is None:
        key.revoked_at = clock.now()
        decisions.append(session, "key.revoked", key.actor.id, {}, {"by": by.id})
    return key


def every(session: Session) -> list[ApiKey]:
    return list(session.scalars(select(ApiKey).order_by(ApiKey.id)))
