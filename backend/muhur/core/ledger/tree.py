"""The ledger's Merkle tree, as the database holds it."""

from sqlalchemy import bindparam, func, insert, select, update
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock
from muhur.core.ledger.models import LedgerEntry, TreeNode
from muhur_oracle.ledger import merkle

BATCH = 5000
"""The most entries placed in one transaction, since every other writer waits while the tree grows."""

_IS_UNPLACED = LedgerEntry.position.is_(None)
_LAST = Prepared(select(func.max(LedgerEntry.position)))
_LEAF = Prepared(select(LedgerEntry.leaf).where(LedgerEntry.position == bindparam("position")))
_NODE = Prepared(
    select(TreeNode.hash).where(TreeNode.level == bindparam("level"), TreeNode.position == bindparam("position"))
)
_WAITING = Prepared(select(LedgerEntry.id, LedgerEntry.leaf).where(_IS_UNPLACED).order_by(LedgerEntry.id).limit(BATCH))
_PLACE = Prepared(update(LedgerEntry).where(LedgerEntry.id == bindparam("entry")))
_ADD_NODE = Prepared(insert(TreeNode))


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
    waiting = _WAITING.run(connection := session.connection())
    frontier = merkle.Frontier.resume(size(session), reader(session))
    positions, nodes = [], []
    for entry_id, leaf in waiting:
        positions.append({"entry": entry_id, "position": frontier.size})
        nodes += frontier.append(leaf)
    _PLACE.run_many(connection, positions)
    _ADD_NODE.run_many(connection, [node._asdict() for node in nodes])
    return len(waiting)
