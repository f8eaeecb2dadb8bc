"""The one store of policies. A version enters the ledger before any decision can use it."""

from collections.abc import Callable
from datetime import datetime
from hashlib import sha256
from typing import Any, NamedTuple, TypeVar, cast

from pydantic import BaseModel
from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session, aliased

from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock, any_row
from muhur.base.platform import Platform
from muhur.base.policy_kind import PolicyKind
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.ledger import canonical_text, decisions, policy_bodies
from muhur.core.ledger.models import Policy
from muhur_oracle import judges
from muhur_oracle.card_numbers import holds_card_number
from muhur_oracle.ledger import entry, patches

T = TypeVar("T")

SMALL_BYTES = 8000
"""A body up to this size is stored and sealed whole."""
ROW_BYTES = 500
"""Reading one more row costs about as much as reading this many more bytes."""

_other = aliased(Policy)
_newest = select(func.max(_other.version)).where(_other.name == bindparam("name")).scalar_subquery()
_all_but_body = select(Policy.version, Policy.hash, Policy.by, Policy.created_at, Policy.judge).filter_by(
    name=bindparam("name")
)
_LATEST = Prepared(_all_but_body.where(Policy.version == _newest))
_NUMBERED = Prepared(_all_but_body.where(Policy.version == bindparam("number")))

_last_texts: dict[str, canonical_text.Text] = {}
"""For each policy, the last body that this process hashed."""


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
        if self.has_newest_judge:
            return self.newest_judge
        return self.later_judge or f"{self.name}/1"

    @property
    def newest_judge(self) -> str | None:
        """The one that the policy's next version will name."""
        return judges.newest(self.name)

    @property
    def has_newest_judge(self) -> bool:
        return self.later_judge == _later_judge(self.name) or self.newest_judge in judges.TAKING_OVER

    @property
    def reference(self) -> entry.PolicyReference:
        return {"name": self.name, "version": self.version, "hash": self.hash}

    def parsed(self, parse: Callable[[dict[str, Any]], T]) -> T:
        """`parse(body)`, worked out once in a process. Compiling a thousand rules takes longer than a request may."""
        cache = policy_bodies.remember(self.hash, self.body).parsed
        if parse not in cache:
            cache[parse] = parse(self.body)
        return cast(T, cache[parse])


class Successor(NamedTuple):
    """A body that is ready to follow `base`. Making it is the slow part of a change, and needs no write transaction."""

    base: Version
    body: dict[str, Any]
    hash: str
    size: int
    patch: patches.Patch | None
    """None where the whole body is small, or no longer than its patch."""

    @property
    def stored(self) -> dict[str, Any]:
        return self.body if self.patch is None else {"patch": self.patch}

    @property
    def changes_nothing(self) -> bool:
        return self.hash == self.base.hash and self.base.has_newest_judge


class HoldsCardNumber(Refusal):
    message = N_("A full card number is never taken. Use your own token for the card, or its first digits as cardBin.")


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


def successor(base: Version, policy: BaseModel) -> Successor:
    """Card numbers are refused, since a sealed policy can never be removed."""
    patch = patches.between(base.body, policy.model_dump(mode="json"))
    if holds_card_number([[step["path"], step.get("value")] for step in patch if step["op"] != "remove"]):
        raise HoldsCardNumber
    body = patches.applied(base.body, patch)
    _last_texts[base.name] = written = canonical_text.of(body, _last_texts.get(base.name))
    text = b"".join(written.pieces)
    is_shorter = len(text) > SMALL_BYTES and len(entry.canonical(patch)) < len(text)
    return Successor(base, body, sha256(text).hexdigest(), len(text), patch if is_shorter else None)


def ready(session: Session, name: str, policy: BaseModel | Successor) -> Successor:
    """The policy as the successor of the version in force. A `Successor` must have been made from that version."""
    base = in_force(session, name)
    if not isinstance(policy, Successor):
        return successor(base, policy)
    if policy.base.reference != base.reference:
        raise ValueError(f"this follows version {policy.base.version} of {name}, but {base.version} is in force")
    return policy


def publish(session: Session, name: str, rules: BaseModel | Successor, by: str) -> Version:
    """Put a policy in force with no review. Requests of people and programs go through `submit` in `shared.changes`."""
    advisory_lock(session, f"policy:{name}")
    new = ready(session, name, rules)
    if new.changes_nothing:
        return new.base
    patched = _patched_bytes(session, new)
    row = Policy(name=name, version=new.base.version + 1, hash=new.hash, by=by, patched_bytes=patched)
    row.body = new.stored if patched else new.body
    _add(session, row, new.stored, is_patch=new.patch is not None)
    policy_bodies.remember(new.hash, new.body)
    return in_force(session, name)


def publish_default(session: Session, name: str, model: type[BaseModel]) -> None:
    advisory_lock(session, f"policy:{name}")
    if not any_row(session, select(Policy.id).filter_by(name=name)):
        body = model().model_dump(mode="json")
        _add(session, Policy(name=name, version=1, body=body, hash=entry.policy_hash(body), by="default"), body)


def _patched_bytes(session: Session, new: Successor) -> int:
    """0 once the patches since the last whole version outweigh the body, so that loading never reads much more.

    The table then gets the whole body again. The ledger does not need it.
    """
    if new.patch is None:
        return 0
    so_far = select(Policy.patched_bytes).filter_by(name=new.base.name, version=new.base.version)
    total = session.scalars(so_far).one() + len(entry.canonical(new.patch)) + ROW_BYTES
    return total if total < new.size else 0


def _add(session: Session, row: Policy, facts: dict[str, Any], *, is_patch: bool = False) -> None:
    row.judge = _later_judge(row.name)
    session.add(row)
    said = {"by": row.by, "judge": row.judge} if row.judge else {"by": row.by}
    decisions.append(session, entry.POLICY_KIND, row.name, said, facts, policy=row.reference, is_patch=is_patch)
    session.flush()


def _with_body(session: Session, name: str, found: list[Any]) -> Version:
    if not found:
        raise NotFound
    [(number, digest, by, created_at, judge)] = found
    return Version(name, number, digest, by, created_at, policy_bodies.load(session, name, number, digest).body, judge)


def _later_judge(name: str) -> str | None:
    return None if (newest := judges.newest(name)) == f"{name}/1" else newest
