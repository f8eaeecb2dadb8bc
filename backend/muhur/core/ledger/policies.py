"""The one store of policies. A version enters the ledger before any decision can use it."""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar, cast

from pydantic import BaseModel
from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session, aliased

from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock, any_row
from muhur.base.platform import Platform
from muhur.base.policy_kind import PolicyKind
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Policy
from muhur_oracle import judges
from muhur_oracle.card_numbers import holds_card_number
from muhur_oracle.ledger import entry

T = TypeVar("T")

_other = aliased(Policy)
_newest = select(func.max(_other.version)).where(_other.name == bindparam("name")).scalar_subquery()
_all_but_body = select(Policy.version, Policy.hash, Policy.by, Policy.created_at, Policy.judge).filter_by(
    name=bindparam("name")
)
_LATEST = Prepared(_all_but_body.where(Policy.version == _newest))
_NUMBERED = Prepared(_all_but_body.where(Policy.version == bindparam("number")))


class Version(NamedTuple):
    name: str
    version: int
    hash: str
    by: str
    created_at: datetime
    body: dict[str, Any]
    """Shared between callers, so never change it."""
    later_judge: str | None

    @property
    def judge(self) -> str | None:
        """A version keeps the judge that was the newest when it was published, so that an upgrade changes no score."""
        return self.later_judge or (self.newest_judge and f"{self.name}/1")

    @property
    def newest_judge(self) -> str | None:
        """The one that the policy's next version will name."""
        return judges.newest(self.name)

    @property
    def has_newest_judge(self) -> bool:
        return self.later_judge == _later_judge(self.name)

    @property
    def reference(self) -> entry.PolicyReference:
        return {"name": self.name, "version": self.version, "hash": self.hash}

    def parsed(self, parse: Callable[[dict[str, Any]], T]) -> T:
        """`parse(body)`, worked out once in a process. Compiling a thousand rules takes longer than a request may."""
        cache = _cache_of(self.hash)
        if parse not in cache:
            cache[parse] = parse(self.body)
        return cast(T, cache[parse])


class HoldsCardNumber(Refusal):
    message = N_("A full card number is never taken. Use your own token for the card, or its first digits as cardBin.")


def body_of(policy: BaseModel) -> dict[str, Any]:
    """A policy as JSON for storing. Card numbers are refused, since a sealed policy can never be removed."""
    if holds_card_number(body := policy.model_dump(mode="json")):
        raise HoldsCardNumber
    return body


def kind_of(platform: Platform, name: str) -> PolicyKind:
    if name not in platform.policies:
        raise NotFound
    return platform.policies[name]


def model_of(platform: Platform, name: str) -> type[BaseModel]:
    return kind_of(platform, name).model


def in_force(session: Session, name: str) -> Version:
    """The policy's current version.

    The database is asked every time, so every process sees a change at once. Only the body is cached.
    """
    return _with_body(session, name, _LATEST.run(session.connection(), name=name))


def version(session: Session, name: str, number: int) -> Version:
    return _with_body(session, name, _NUMBERED.run(session.connection(), name=name, number=number))


def publish(session: Session, name: str, rules: BaseModel, by: str) -> Version:
    """Put a policy in force with no review. Requests of people and programs go through `submit` in `shared.changes`."""
    advisory_lock(session, f"policy:{name}")
    body, previous = body_of(rules), in_force(session, name) if _exists(session, name) else None
    if previous is not None and previous.body == body and previous.has_newest_judge:
        return previous
    number = previous.version + 1 if previous else 1
    policy = Policy(name=name, version=number, body=body, hash=entry.policy_hash(body), by=by, judge=_later_judge(name))
    session.add(policy)
    said = {"by": by, "judge": policy.judge} if policy.judge else {"by": by}
    decisions.append(session, entry.POLICY_KIND, name, said, body, policy=policy.reference)
    session.flush()
    return in_force(session, name)


def publish_default(session: Session, name: str, model: type[BaseModel]) -> None:
    advisory_lock(session, f"policy:{name}")
    if not _exists(session, name):
        publish(session, name, model(), "default")


def _with_body(session: Session, name: str, found: list[Any]) -> Version:
    if not found:
        raise NotFound
    [(number, digest, by, created_at, judge)] = found
    cache = _cache_of(digest)
    if "body" not in cache:
        cache["body"] = session.scalars(select(Policy.body).filter_by(name=name, version=number)).one()
    return Version(name, number, digest, by, created_at, cache["body"], judge)


def _later_judge(name: str) -> str | None:
    return None if (newest := judges.newest(name)) == f"{name}/1" else newest


def _exists(session: Session, name: str) -> bool:
    return any_row(session, select(Policy.id).filter_by(name=name))


@lru_cache(maxsize=24)
def _cache_of(_digest: str) -> dict[object, Any]:
    return {}
