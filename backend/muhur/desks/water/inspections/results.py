"""A verdict as pages and the API show it. What has become of it since comes from the vault's standing."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import Session

from muhur.core.chain.models import ChainLog
from muhur.core.ledger import proofs
from muhur.core.ledger.models import Decision
from muhur.desks.water.homes.models import MeterIndex
from muhur.desks.water.inspections import vault, verdicts
from muhur.desks.water.inspections.models import Finding, Inspection, Verdict


@dataclass(frozen=True)
class Result:
    decision: Decision
    log: ChainLog
    finding: Finding | None
    index: MeterIndex | None
    effects: vault.Effects
    debt: vault.Debt | None
    forfeit: dict[str, Any] | None
    is_sealed: bool

    @property
    def m3(self) -> int | None:
        """The index that the inspector read. An entry holds it only if a judge decided the verdict."""
        if self.decision.entry.envelope["judge"] is None:
            return self.finding.m3 if self.finding else None
        real = self.decision.facts.get("real")
        return int(real["index"]) if real else None

    @property
    def appeal(self) -> str:
        return vault.Appeal(self.forfeit["appeal"]["state"] if self.forfeit else 0).name.lower()

    @property
    def debt_left(self) -> int:
        return int(self.forfeit["debt"]) if self.forfeit else 0

    @property
    def paid(self) -> int:
        return int(self.forfeit["paid"]) if self.forfeit else 0


def of(session: Session, inspection: Inspection) -> Result | None:
    verdict = session.scalar(verdicts.standing_verdicts().where(Verdict.inspection_id == inspection.id))
    if verdict is None or verdict.log is None or verdict.decision is None:
        return None
    effects = vault.Effects.sealed_in(verdict.decision)
    return Result(
        verdict.decision,
        verdict.log,
        verdict.finding,
        verdict.index,
        effects,
        vault.debt_of(session, verdict.log, effects),
        vault.forfeit_of(session, verdict.person, effects),
        proofs.checkpoint_over(session, verdict.decision.entry) is not None,
    )
