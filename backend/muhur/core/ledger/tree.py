"""The ledger's Merkle tree, as the database holds it."""

from typing import Any, NamedTuple

from sqlalchemy import bindparam, func, insert, select, update
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock
from muhur.core.ledger.models import LedgerEntry, TreeNode
from muhur_oracle.ledger import merkle

BATCH = 200
"""The most entries placed in one transaction, since every other writer waits while the tree grows."""

_IS_UNPLACED = LedgerEntry.position.is_(None)
_LAST = Prepared(select(func.max(LedgerEntry.position)))
_LEAF = Prepared(select(LedgerEntry.leaf).where(LedgerEntry.position == bindparam("position")))
_NODE = Prepared(
    select(TreeNode.hash).where(TreeNode.level == bindparam("level"), TreeNode.position == bindparam("position"))
)
_WAITING = Prepared(select(LedgerEntry.id, LedgerEntry.leaf).where(_IS_UNPLACED).order_by(LedgerEntry.id).limit(BATCH))
_PLACE = Prepared(
    update(LedgerEntry)
    .where(LedgerEntry.id.between(bindparam("first"), bindparam("last")))
    .values(position=LedgerEntry.id + bindparam("offset"))
)
_ADD_NODE = Prepared(insert(TreeNode))


class Growth(NamedTuple):
    positions: range
    spans: list[dict[str, int]]
    """Entries with consecutive ids, which one statement places."""
    nodes: list[dict[str, Any]]


def size(session: Session) -> int:
    [(last,)] = _LAST.run(session.connection())
    return 0 if last is None else int(last) + 1


def reader(session: Session) -> merkle.NodeReader:
    def read(level: int, position: int) -> bytes:
        [(found,)] = (_NODE if level else _LEAF).run(session.connection(), level=level, position=position)
        return bytes(found)

    return read


def has_root(session: Session, at_size: int, root: bytes) -> bool:
    return at_size <= size(session) and merkle.root(at_size, reader(session)) == root


def has_unplaced(session: Session) -> bool:
    return session.scalar(select(LedgerEntry.id).where(_IS_UNPLACED).limit(1)) is not None


def grow(session: Session) -> int:
    """Give the oldest entries without a position the next ones. Returns how many."""
    advisory_lock(session, "tree")
    session.flush()
    return store(session, next_growth(session))


def next_growth(session: Session) -> Growth:
    """The reading and hashing of `grow`, which need no lock."""
    frontier = merkle.Frontier.resume(first := size(session), reader(session))
    spans, nodes = list[dict[str, int]](), list[dict[str, Any]]()
    for entry_id, leaf in _WAITING.run(session.connection()):
        if not spans or spans[-1]["last"] != entry_id - 1:
            spans.append({"first": entry_id, "offset": frontier.size - entry_id})
        spans[-1]["last"] = entry_id
        nodes += (node._asdict() for node in frontier.append(leaf))
    return Growth(range(first, frontier.size), spans, nodes)


def store(session: Session, growth: Growth) -> int:
    """Returns how many entries it placed: none, if another writer has grown the tree meanwhile."""
    advisory_lock(session, "tree")
    if size(session) != growth.positions.start:
        return 0
    _PLACE.run_many(session.connection(), growth.spans)
    _ADD_NODE.run_many(session.connection(), growth.nodes)
    return len(growth.positions)
