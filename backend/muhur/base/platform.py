"""The parts that every feature works with."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from muhur.base.database.engine import Database
from muhur.base.encryption.cipher import Cipher
from muhur.base.feature import CaseType, Contract, DecisionFilter, Feature, Finder
from muhur.base.files import FileStore
from muhur.base.policy_kind import PolicyKind
from muhur.base.refusals import SetupError
from muhur.base.roles import Actor
from muhur.base.settings import Settings

if TYPE_CHECKING:
    from muhur.core.chain.connection import Chain


@dataclass
class Platform:
    settings: Settings
    db: Database
    files: FileStore
    features: Sequence[Feature]
    connected: "Chain | None" = field(default=None, repr=False)
    worker_id: str | None = None
    """The name under which a server or worker reports that it is alive."""
    local_url: str = "http://localhost:8000"

    @property
    def url(self) -> str:
        """Where people reach the service, for work that has no request to take that from."""
        return self.settings.public_url or self.local_url

    @property
    def chain(self) -> "Chain":
        if self.connected is None:
            raise SetupError("this command has no connection to the chain")
        return self.connected

    @property
    def cipher(self) -> Cipher:
        return Cipher(self.settings.secrets_key)

    @cached_property
    def words(self) -> dict[str, str]:
        titles = {f"policy.{name}": kind.title for name, kind in self.policies.items()}
        return titles | {code: sentence for feature in self.features for code, sentence in feature.words.items()}

    @cached_property
    def policies(self) -> dict[str, PolicyKind]:
        return {kind.name: kind for feature in self.features for kind in feature.policies}

    @cached_property
    def case_types(self) -> dict[str, CaseType]:
        return {kind.name: kind for feature in self.features for kind in feature.case_types}

    @cached_property
    def contracts(self) -> dict[str, Contract]:
        return {contract.name: contract for feature in self.features for contract in feature.contracts}

    @cached_property
    def decision_filters(self) -> list[DecisionFilter]:
        declared = (each for feature in self.features for each in feature.decision_filters)
        return sorted(declared, key=lambda each: each.order)

    def finders_for(self, actor: Actor) -> list[Finder]:
        allowed = (finder for feature in self.features for finder in feature.finders if actor.has(finder.roles))
        return sorted(allowed, key=lambda finder: finder.order)

    @property
    def timed_routes(self) -> dict[str, str]:
        return {path: label for feature in self.features for path, label in feature.timed_routes.items()}
