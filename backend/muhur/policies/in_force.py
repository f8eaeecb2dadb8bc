"""A policy that is costly to read, kept ready for as long as the database says that it is the one in force."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session, aliased

from muhur.database.prepared import Prepared
from muhur.policies.models import Policy
from muhur.refusals import NotFound
from muhur_oracle.ledger.entry import PolicyReference

T = TypeVar("T")
KEPT = 8

_other = aliased(Policy)
_newest = select(func.max(_other.version)).where(_other.name == bindparam("name")).scalar_subquery()
_LATEST = Prepared(
    select(Policy.version, Policy.hash).where(Policy.name == bindparam("name"), Policy.version == _newest)
)


@dataclass(frozen=True)
class Loaded(Generic[T]):
    value: T
    version: int
    reference: PolicyReference


class InForce(Generic[T]):
    def __init__(self, name: str, load: Callable[[dict[str, Any]], T]) -> None:
        self._name, self._load = name, load
        self._by_hash: dict[str, T] = {}

    def current(self, session: Session) -> Loaded[T]:
        [(version, digest)] = _LATEST.run(session.connection(), name=self._name)
        reference = PolicyReference(name=self._name, version=version, hash=digest)
        return Loaded(self._loaded(session, version, digest), version, reference)

    def at_version(self, session: Session, version: int) -> T:
        digest = session.scalar(select(Policy.hash).filter_by(name=self._name, version=version))
        if digest is None:
            raise NotFound
        return self._loaded(session, version, digest)

    def _loaded(self, session: Session, version: int, digest: str) -> T:
        if (value := self._by_hash.get(digest)) is None:
            value = self._load(session.scalars(select(Policy.body).filter_by(name=self._name, version=version)).one())
            self._by_hash = dict([*self._by_hash.items(), (digest, value)][-KEPT:])
        return value
