"""The ways in which a round ends before it has verified the chain's latest checkpoint."""

from muhur.base.refusals import SetupError


class FolderInUse(SetupError):
    pass


class WrongFolder(SetupError):
    """It belongs to another ledger or chain, or is not a watcher's."""


class WrongLedger(SetupError):
    pass


class ServiceAway(Exception):
    """The service gave no lines. That proves nothing about its ledger."""


class NodeAway(Exception):
    pass


class ServiceFault(Exception):
    """The service's answer contradicts the chain or the copy."""

    def __init__(self, code: str, what: str, entry: int, about: str) -> None:
        """Two faults with the same `about` are the same, however the answers differ."""
        super().__init__(what)
        self.code, self.entry, self.about = code, entry, about


class NotSealedYet(ServiceFault):
    """An honest service's next checkpoint explains it, so it is a fault only if it lasts."""
