"""Whether the chain's last checkpoint is one that this database can extend."""

from dataclasses import dataclass

from sqlalchemy import select

from muhur.base.database.engine import Database
from muhur.base.refusals import SetupError
from muhur.core.chain.connection import Chain
from muhur.core.chain.models import ChainLog
from muhur.core.ledger import tree
from muhur_oracle.chain import node

MEND = "Restore a newer backup, or have the admin run `muhur chain open-epoch`"


@dataclass(frozen=True)
class ForeignCheckpoint:
    epoch: int
    size: int
    own_size: int
    was_witnessed: bool
    """Whether this database was in use when the foreign checkpoint was made, for example with a stolen key."""

    def __str__(self) -> str:
        if self.own_size < self.size and not self.was_witnessed:
            return f"this database is older than the last checkpoint: it has {self.own_size} of {self.size} entries"
        return f"the last checkpoint, of {self.size} entries in epoch {self.epoch}, is not of this database"


def foreign_checkpoint(chain: Chain, db: Database) -> ForeignCheckpoint | None:
    epoch = chain.view("Ledger", "currentEpoch")
    size, root = chain.view("Ledger", "latest", epoch)
    with db.read() as session:
        if not size or tree.has_root(session, size, root):
            return None
        checkpoints = select(ChainLog).where(ChainLog.event == "Checkpointed")
        copied = session.scalar(checkpoints.order_by(ChainLog.id.desc()).limit(1))
        seen = copied.arguments if copied else {}
        was_witnessed = seen.get("epoch") == epoch and not tree.has_root(
            session, seen["size"], bytes.fromhex(seen["root"][2:])
        )
        return ForeignCheckpoint(epoch, size, tree.size(session), was_witnessed)


def refuse_old_backup(chain: Chain, db: Database) -> None:
    """Refuse to start if the chain's last checkpoint is not of this database, as after restoring an old backup.

    New decisions on an old backup would make a newer backup useless. But if this database saw the checkpoint being
    made, it may be a thief's, and must not keep the service from starting.
    """
    try:
        found = foreign_checkpoint(chain, db)
    except node.NODE_ERRORS:
        return
    if found is not None and not found.was_witnessed:
        raise SetupError(f"{found}. {MEND}")
