"""The whole body of a policy's version, from this process's cache or from the stored patches that lead to it."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared
from muhur.core.ledger.models import Policy
from muhur_oracle.ledger import patches

CACHED_VERSIONS = 24
NEARBY_VERSIONS = 50
"""How far back a cached version is looked for, before the last whole one is read instead."""

_named = Policy.name == bindparam("name")
_between = Policy.version.between(bindparam("first"), bindparam("last"))
_NEARBY = Prepared(
    select(Policy.version, Policy.hash, Policy.patched_bytes).where(_named, _between).order_by(Policy.version.desc())
)
_STORED = Prepared(select(Policy.body).where(_named, _between).order_by(Policy.version))


@dataclass(frozen=True)
class Cached:
    body: dict[str, Any]
    parsed: dict[object, Any] = field(default_factory=dict)
    """What has been worked out from the body, by the function that did so."""


_cache = OrderedDict[str, Cached]()
_cache_lock = threading.Lock()


def load(session: Session, name: str, version: int, digest: str) -> Cached:
    return _cached(digest) or remember(digest, _read(session, name, version))


def remember(digest: str, body: dict[str, Any]) -> Cached:
    """The cache goes by the body's hash, so it may hold a version that is never committed."""
    with _cache_lock:
        cached = _cache.setdefault(digest, Cached(body))
        _cache.move_to_end(digest)
        if len(_cache) > CACHED_VERSIONS:
            _cache.popitem(last=False)
    return cached


def _cached(digest: str) -> Cached | None:
    with _cache_lock:
        if digest in _cache:
            _cache.move_to_end(digest)
        return _cache.get(digest)


def _read(session: Session, name: str, version: int) -> dict[str, Any]:
    connection = session.connection()

    def stored_from(first: int) -> list[dict[str, Any]]:
        return [body for (body,) in _STORED.run(connection, name=name, first=first, last=version)]

    for number, digest, patched in _NEARBY.run(connection, name=name, first=version - NEARBY_VERSIONS, last=version):
        if known := _cached(digest):
            return _patched(known.body, *stored_from(number + 1))
        if not patched:
            return _patched(*stored_from(number))
    whole = select(func.max(Policy.version)).filter_by(name=name, patched_bytes=0).where(Policy.version < version)
    return _patched(*stored_from(session.scalars(whole).one()))


def _patched(body: dict[str, Any], *later: dict[str, Any]) -> dict[str, Any]:
    return patches.applied(body, (step for stored in later for step in stored["patch"]))
