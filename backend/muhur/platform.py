"""The parts that every feature works with."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from muhur.database.engine import Database
from muhur.feature import Feature
from muhur.files import FileStore
from muhur.refusals import SetupError
from muhur.settings import Settings

if TYPE_CHECKING:
    from muhur.chain.connection import Chain


@dataclass
class Platform:
    settings: Settings
    db: Database
    files: FileStore
    features: Sequence[Feature]
    connected: "Chain | None" = field(default=None, repr=False)
    worker_id: str | None = None
    """Set while this process runs jobs."""

    @property
    def chain(self) -> "Chain":
        if self.connected is None:
            raise SetupError("this command has no connection to the chain")
        return self.connected

    @cached_property
    def words(self) -> dict[str, str]:
        return {code: sentence for feature in self.features for code, sentence in feature.words.items()}
