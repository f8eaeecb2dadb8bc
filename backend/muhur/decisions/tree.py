"""The ledger's Merkle tree, as the database holds it."""

from sqlalchemy import func, insert, select, update
from sqlalchemy.orm import Session

from muhur.database.queries import take_turn
from muhur.decisions.models import LedgerEntry, TreeNode
from muhur_oracle.ledger import merkle

BATCH = 5000


def size(session: Session) -> int:
    last = session.scalar(select(func.max(LedgerEntry.position)))
    return 0 if last is None else last + 1


def reader(session: Session) -> merkle.NodeReader:
    def read(level: int, position: int) -> bytes:
        if level == 0:
            return session.scalars(select(LedgerEntry.leaf).where(LedgerEntry.position == position)).one()
        return session.scalars(
            select(TreeNode.hash).where(TreeNode.level == level, TreeNode.position == position)
        ).one()

    return read


def has_root(session: Session, at_size: int, root: bytes) -> bool:
    return at_size <= size(session) and merkle.root(at_size, reader(session)) == root


def has_unplaced(session: Session) -> bool:
    return session.scalar(select(LedgerEntry.id).where(LedgerEntry.position.is_(None)).limit(1)) is not None


def grow(session: Session) -> int:
    """Give the oldest entries without a position the next ones. Returns how many."""
    take_turn(session, "tree")
    query = select(LedgerEntry.id, LedgerEntry.leaf).where(LedgerEntry.position.is_(None))
    waiting = session.execute(query.order_by(LedgerEntry.id).limit(BATCH)).all()
    frontier = merkle.Frontier.resume(size(session), reader(session))
    positions, nodes = [], []
    for entry_id, leaf in waiting:
        positions.append({"id": entry_id, "position": frontier.size})
        nodes += frontier.append(leaf)
    if positions:
        session.execute(update(LedgerEntry), positions)
    if nodes:
        session.execute(insert(TreeNode), [node._asdict() for node in nodes])
    return len(waiting)
