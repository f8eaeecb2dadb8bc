"""What a won appeal changes here: the inspection, its cases, the risk profile and, if it was wrong, the index."""

from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.chain.models import ChainLog
from muhur.desks.water.homes import history, usage
from muhur.desks.water.inspections import doubts, tables
from muhur.desks.water.inspections.models import Doubt, InspectionState, Verdict
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Outcome, Priority
from muhur.shared.messages import webhooks
from muhur.shared.risk import service as risk

FRAUD_POINTS = 100
INDEX_CASE_TYPE = "doubtful_index"


def follow(platform: Platform, session: Session, verdict: Verdict, overturn: ChainLog | None) -> None:
    """`overturn` is the log that says so now. A reorg can take it away again."""
    decision, inspection, is_overturned = verdict.decision, verdict.inspection, overturn is not None
    verdict.overturn_log_id = overturn.id if overturn else None
    if decision is None or inspection is None or verdict.is_overturned == is_overturned:
        return
    verdict.is_overturned = is_overturned
    if is_overturned:
        inspection.state = InspectionState.OVERTURNED
        risk.withdraw(session, verdict.person_id, [decision.id])
        risk.withdraw(session, verdict.person_id, cases.revise(platform, session, decision, Outcome.NOT_FRAUD))
        _weigh_the_index(platform, session, verdict)
    else:
        inspection.state = InspectionState.FRAUD
        risk.add_signal(session, verdict.person_id, decision.id, "inspection", FRAUD_POINTS)
        cases.revise(platform, session, decision, Outcome.FRAUD)
    webhooks.announce(session, "inspection.decided", lambda: tables.announcement(platform, session, inspection))


def _weigh_the_index(platform: Platform, session: Session, verdict: Verdict) -> None:
    """It stays, unless the photo or a later reading contradicts it. If it is only implausible, a clerk decides."""
    index, finding, decision = verdict.index, verdict.finding, verdict.decision
    if index is None or finding is None or decision is None or index.is_void or index.first_m3 is not None:
        return
    doubted, later = (
        {doubt.code for doubt in doubts.of(session, finding)},
        history.next_after(session, index.meter, index.read_at),
    )
    goes_back = later is not None and history.turned(index.m3, later.m3, index.meter.wheels) < 0
    if goes_back or doubted & {Doubt.OTHER_INDEX, Doubt.OTHER_SERIAL, Doubt.USED_PHOTO}:
        index.is_void = True
        usage.announce_corrected(platform, session, index, index.m3)
        history.changed(platform, session, decision, index.read_at)
    elif Doubt.TOO_HIGH in doubted and finding.read_m3 is None and later is None:
        cases.raise_case(session, verdict.person_id, decision.id, INDEX_CASE_TYPE, Priority.MEDIUM)
