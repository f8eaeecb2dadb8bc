"""Giving entries their positions, and ordering the anchors and checkpoints that seal them."""

import logging
import time

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.chain import outbox
from muhur.core.chain.models import ChainLog
from muhur.core.ledger import pacing, tree
from muhur.core.ledger.models import Checkpoint, Policy
from muhur_oracle.ledger import merkle

log = logging.getLogger(__name__)

PLACE_SECONDS = 0.25
BATCHES_A_ROUND = 25


class Sealer:
    def __init__(self, platform: Platform) -> None:
        self._db, self._chain, self._settings = platform.db, platform.chain, platform.settings
        self._interval = platform.settings.seal_seconds
        self._sealed_at = self._placed_at = float("-inf")
        self._foreign_root = b""
        self._covered: dict[int, int] = {}

    def place(self) -> bool:
        """Give new entries their positions in the tree, which needs no chain. Returns whether more are waiting.

        It pauses between rounds, so that a steady stream of entries is placed in large batches.
        """
        if time.monotonic() - self._placed_at < min(self._interval, PLACE_SECONDS):
            return False
        for _ in range(BATCHES_A_ROUND):
            with self._db.read() as session:
                if not tree.has_unplaced(session):
                    return False
                growth = tree.next_growth(session)
            with self._db.write(quiet=True) as session:
                tree.store(session, growth)
            if len(growth.positions) < tree.BATCH:
                self._placed_at = time.monotonic()
                return False
        return True

    def step(self) -> bool:
        """Order the next checkpoint, once the last is mined. Returns whether anything was ordered."""
        if time.monotonic() - self._sealed_at < self._interval:
            return False
        with self._db.read() as session:
            if outbox.is_busy(session, "Ledger") or pacing.seconds_to_wait(self._settings, session):
                return False
            size = tree.size(session)
        epoch = self._chain.view("Ledger", "currentEpoch")
        sealed, sealed_root = self._chain.view("Ledger", "latest", epoch)
        with self._db.read() as session:
            if sealed and not tree.has_root(session, sealed, sealed_root):
                self._report_foreign(sealed, sealed_root)
                return False
        if size <= sealed:
            return False
        with self._db.write(quiet=True) as session:
            # Anchors are mined before the checkpoint, so that a sealed decision always verifies. If new anchors are
            # ordered now, the checkpoint covers only the entries whose anchors were ordered in the previous step.
            covered = self._covered.pop(epoch, 0)
            if _order_anchors(session, epoch):
                self._covered[epoch], size = size, covered
            if size > sealed:
                read = tree.reader(session)
                proof = [f"0x{node.hex()}" for node in merkle.consistency_proof(sealed, size, read)] if sealed else []
                outbox.order(session, "Ledger", "checkpoint", epoch, size, f"0x{merkle.root(size, read).hex()}", proof)
                self._sealed_at = time.monotonic()
        return True

    def _report_foreign(self, size: int, root: bytes) -> None:
        if root != self._foreign_root:
            log.error(
                "Sealing has stopped: the chain's checkpoint of %s entries is not of this database (an old backup, "
                "or a stolen key). Restore the right database, or have the admin run `muhur chain open-epoch`.",
                size,
            )
        self._foreign_root = root


def _order_anchors(session: Session, epoch: int) -> bool:
    unanchored = or_(Policy.anchored_epoch.is_(None), Policy.anchored_epoch != epoch)
    policies = session.scalars(select(Policy).where(unanchored).order_by(Policy.id)).all()
    for policy in policies:
        outbox.order(session, "Ledger", "anchorPolicy", epoch, policy.name, policy.version, f"0x{policy.hash}")
        policy.anchored_epoch = epoch
    return bool(policies)


def copy_checkpoint(_platform: Platform, session: Session, found: ChainLog) -> None:
    epoch, size, root = (found.arguments[name] for name in ("epoch", "size", "root"))
    if tree.has_root(session, size, bytes.fromhex(root.removeprefix("0x"))):
        session.add(Checkpoint(epoch=epoch, size=size, log_id=found.id))
