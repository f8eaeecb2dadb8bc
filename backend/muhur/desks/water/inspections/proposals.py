"""The verdict that a finding leads to, and what it would do to the citizen's money, before anyone signs it."""

from dataclasses import dataclass
from datetime import timedelta
from hashlib import sha256
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.chain.connection import Chain, needing_the_chain
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes import history
from muhur.desks.water.inspections import vault, visits
from muhur.desks.water.inspections.models import Finding, Inspection, InspectionKind, Verdict
from muhur_oracle.judges import inspection as judge
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.water_use import Point

HISTORY_IN_FACTS = timedelta(days=800)
"""Longer than the longest history plus period that a policy can ask for."""
MOST_CHARGED_M3 = 10**12


class FiguresChanged(Refusal):
    status = 409
    message = N_("The figures have changed since this page was loaded. Reload it, and read it again before you sign.")


class ReadingWaits(Refusal):
    status = 409
    message = N_(
        "A reading that was sent before your visit still waits for the office, and may account for this water. "
        "Ask the office to settle it, then come back to this page."
    )


class NotOpenYet(Refusal):
    status = 409
    message = N_("This inspection is not open for you on the chain yet. What you entered is saved: sign in a moment.")


@dataclass(frozen=True)
class Proposal:
    finding: Finding
    wallet: str | None
    facts: dict[str, Any]
    judgement: Judgement
    working: judge.Working | None
    waits_for_reading: bool

    @property
    def is_fraud(self) -> bool:
        return bool(self.judgement.outcome["result"] == "fraud")

    @property
    def figures(self) -> list[Any]:
        return figures(self.judgement, self.working)

    def call(self, chain: Chain) -> dict[str, Any]:
        if self.working is None:
            return chain.call(VAULT, "fullSlash", self.wallet)
        return chain.call(VAULT, "recordPhysicalInspectionFull", self.wallet, *self.figures)


@dataclass(frozen=True)
class Stakes:
    """The money that a verdict affects. It is read from the chain, not the copy, since the inspector signs on it."""

    deposit: int
    held: int
    is_confirmed: bool
    is_flagged: bool
    debt: vault.Debt | None
    is_open: bool
    number: int


def propose(platform: Platform, session: Session, inspection: Inspection) -> Proposal:
    finding, rules = visits.current(session, inspection), visits.rules(session)
    if finding is None:
        raise visits.NoFinding
    if finding.kind == InspectionKind.ACCESS_REFUSED and visits.refusals(inspection) < rules.refused_visits:
        raise visits.TooFewRefusals(visits=rules.refused_visits)
    facts = {**_weighed(session, inspection, finding).model_dump(mode="json"), "photo": finding.photo}
    judgement, working = weigh(facts, rules)
    is_fraud = working is not None and judgement.outcome["result"] == "fraud"
    waits = is_fraud and any(history.UNCOUNTED.call(platform, session, inspection.person_id, finding.seen_at))
    return Proposal(finding, inspection.person.wallet, facts, judgement, working, waits)


def weigh(facts: dict[str, Any], rules: judge.InspectionPolicy) -> tuple[Judgement, judge.Working | None]:
    seen = judge.InspectionFacts.model_validate(facts)
    return judge.judge(facts, rules.model_dump()), judge.work_out(seen, rules) if seen.real else None


def figures(judgement: Judgement, working: judge.Working | None) -> list[Any]:
    """Fraud or not, the real use and the reported use, as the verdict's log will have them."""
    return [judgement.outcome["result"] == "fraud", *((working.real, working.reported) if working else (0, 0))]


def stakes(chain: Chain, proposal: Proposal) -> Stakes:
    debt = None
    with needing_the_chain():
        block = chain.w3.eth.block_number
        standing = chain.view(VAULT, "standing", proposal.wallet, block=block)
        if proposal.is_fraud and (working := proposal.working) is not None:
            _, tariff, bps, _ = chain.view(VAULT, "terms", block=block)
            owed = chain.view(VAULT, "previewDebt", proposal.wallet, working.real, working.reported, block=block)
            debt = vault.Debt(working.unreported, tariff, bps, *owed)
    is_open = standing.inspector == proposal.finding.inspector_wallet
    marks = standing.anomalyConfirmed, standing.flagged
    return Stakes(standing.deposit, standing.held, *marks, debt, is_open, standing.inspectionId)


def fingerprint(proposal: Proposal, at_stake: Stakes) -> str:
    """A hash of all that the page shows, so that an inspector cannot sign figures that they have not seen."""
    finding = proposal.finding
    shown = (finding.seen_at, finding.m3, proposal.wallet, proposal.figures, proposal.judgement, at_stake)
    return sha256(repr(shown).encode()).hexdigest()


def offer(platform: Platform, session: Session, inspection: Inspection, at_stake: Stakes, shown: str) -> Proposal:
    """Store the facts and figures behind the call to be signed, so that the verdict's log can be matched to them."""
    proposal = propose(platform, session, inspection)
    if proposal.waits_for_reading:
        raise ReadingWaits
    if not at_stake.is_open:
        raise NotOpenYet
    if shown != fingerprint(proposal, at_stake):
        raise FiguresChanged
    finding = proposal.finding
    if finding.figures not in (None, proposal.figures):
        finding = visits.again(session, finding)
    finding.facts, finding.figures = proposal.facts, proposal.figures
    return proposal


def _weighed(session: Session, inspection: Inspection, finding: Finding) -> judge.InspectionFacts:
    if finding.m3 is None:
        return judge.InspectionFacts.model_validate(
            {"finding": finding.kind, "refused_visits": visits.refusals(inspection)}
        )
    points = [point for point in history.points(session, inspection.person_id) if point.at <= finding.seen_at]
    last = history.last_inspected(session, inspection.person_id, finding.seen_at)
    oldest = min(finding.seen_at - HISTORY_IN_FACTS, last.read_at if last else points[0].at)
    first = max(0, sum(point.at < oldest for point in points) - 1)
    return judge.InspectionFacts(
        finding="measured",
        real=Point(at=finding.seen_at, meter=finding.meter.id, index=finding.m3, wheels=finding.meter.wheels),
        history=points[first:],
        since=last.read_at if last else None,
        charged_m3=_charged_without_index(session, inspection),
        clean_reason=finding.clean_reason,
    )


def _charged_without_index(session: Session, inspection: Inspection) -> int:
    """The m³ already charged by fraud verdicts that were sent straight to the contract, since the last inspected index.

    Such a verdict records no index, so the same water would otherwise be found and charged again.
    """
    charged = 0
    recorded = select(Verdict).where(Verdict.person_id == inspection.person_id, Verdict.decision_id.is_not(None))
    for verdict in session.scalars(recorded.order_by(Verdict.decision_id)):
        effects = vault.Effects.model_validate(verdict.effects)
        if verdict.index_id is not None:
            charged = 0
        elif effects.is_fraud and not vault.is_overturned(session, inspection.person, effects):
            charged += effects.real - effects.reported
    return min(charged, MOST_CHARGED_M3)
