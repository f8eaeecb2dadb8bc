"""The verdict that a finding leads to, and what it would do to the citizen's money, before anyone signs it."""

from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.chain.connection import Chain, needing_the_chain
from muhur.core.ledger import policies
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes import history, sealing
from muhur.desks.water.inspections import doubts, facts, misses, vault, visits
from muhur.desks.water.inspections.models import Finding, Inspection, InspectionKind
from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.inspection_figures import Working, work_out
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.ledger.entry import timestamp
from muhur_oracle.ledger.indexes import Index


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
    working: Working | None
    waits_for_reading: bool
    doubts: list[doubts.Doubted]
    known: list[Index]
    """The home's indexes, from which the history was taken."""

    @property
    def is_explained(self) -> bool:
        return all(doubt.explanation for doubt in self.doubts)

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
    finding, policy = visits.current(session, inspection), policies.in_force(session, visits.POLICY)
    if finding is None:
        raise visits.NoFinding
    if finding.kind == InspectionKind.ACCESS_REFUSED:
        misses.require_enough(platform, session, inspection)
    doubted, known = (
        doubts.of(session, finding),
        sealing.indexes_of(session, [inspection.person_id])[inspection.person_id],
    )
    seen = facts.of(session, inspection, finding, known, str(policy.judge), platform.settings.timezone)
    seen |= {"photo": finding.photo, "doubts": [str(doubt.code) for doubt in doubted]}
    judgement, working = weigh(seen, policy)
    is_fraud = finding.m3 is not None and judgement.outcome["result"] == "fraud"
    waits = is_fraud and any(history.UNCOUNTED.call(platform, session, inspection.person_id, finding.seen_at))
    return Proposal(finding, inspection.person.wallet, seen, judgement, working, waits, doubted, known)


def weigh(seen: dict[str, Any], policy: policies.Version) -> tuple[Judgement, Working | None]:
    judge = str(policy.judge)
    return JUDGES[judge](seen, policy.body), work_out(judge, seen, policy.body)


def figures(judgement: Judgement, working: Working | None) -> list[Any]:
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
    shown = (
        finding.seen_at,
        finding.m3,
        proposal.wallet,
        proposal.figures,
        proposal.judgement,
        proposal.doubts,
        at_stake,
    )
    return sha256(repr(shown).encode()).hexdigest()


def offer(platform: Platform, session: Session, inspection: Inspection, at_stake: Stakes, shown: str) -> Proposal:
    """Store the facts and figures behind the call to be signed, so that the verdict's log can be matched to them."""
    proposal = propose(platform, session, inspection)
    if proposal.waits_for_reading:
        raise ReadingWaits
    if not proposal.is_explained:
        raise doubts.Unexplained
    if not at_stake.is_open:
        raise NotOpenYet
    if shown != fingerprint(proposal, at_stake):
        raise FiguresChanged
    finding = proposal.finding
    if finding.figures not in (None, proposal.figures):
        finding = visits.again(session, finding)
        session.flush()
    revision = sealing.seal(session, inspection.person, proposal.known)
    finding.facts = proposal.facts | {"revision": revision, "visited_at": timestamp(finding.seen_at)}
    finding.figures = proposal.figures
    return replace(proposal, finding=finding)
