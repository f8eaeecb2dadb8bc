"""A verdict counts once its log is on the chain, whoever sent it, and stops counting if a reorg takes the log."""

from typing import Any

from sqlalchemy import Select, and_, or_, select, update
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.access import wallets
from muhur.core.access.models import Staff
from muhur.core.chain.models import ChainLog
from muhur.core.ledger import decisions, policies
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.homes import history, sealing, usage
from muhur.desks.water.homes.models import IndexSource
from muhur.desks.water.inspections import (
    booking,
    causes,
    concerns,
    countersigning,
    doubts,
    misses,
    overturning,
    planning,
    proposals,
    tables,
    vault,
    visits,
)
from muhur.desks.water.inspections.models import Cause, Finding, Inspection, InspectionState, Verdict
from muhur.desks.water.inspections.planning import CASE_TYPE
from muhur.desks.water.inspections.timetable import Timetable
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import CaseStep, Outcome, Priority
from muhur.shared.deeds import service as deeds
from muhur.shared.messages import service as messages
from muhur.shared.messages import webhooks
from muhur.shared.messages.models import DEADLINE, Told
from muhur.shared.risk import service as risk
from muhur_oracle.chain.deployment import APPEAL_SECONDS
from muhur_oracle.judges import inspection as judge

KIND = "inspection.verdict"
UNCHECKED_CASE_TYPE = "unchecked_verdict"
TOPIC = "verdict:"
"""With the inspection's number, this starts the key of a fraud verdict's message, for which its forfeit waits."""
_WITHOUT_A_VISIT: dict[str | None, str] = {
    Cause.MARK_TO_CLEAR: "verdict_mark_cleared",
    Cause.HOLD_TO_RETURN: "verdict_no_visit",
}
UNSETTLED = or_(
    Verdict.needs_check,
    and_(Verdict.log_id.is_(None), Verdict.decision_id.is_not(None)),
    and_(Verdict.overturn_log_id.is_(None), Verdict.is_overturned),
)


def hear(_platform: Platform, session: Session, log: ChainLog) -> None:
    verdict = session.scalar(select(Verdict).where(Verdict.key == log.key))
    if verdict is not None:
        verdict.log_id, verdict.needs_check = log.id, True
    elif person := wallets.person_behind(session, log.arguments["user"]):
        session.add(Verdict(person_id=person.id, key=log.key, log_id=log.id))
    else:
        effects = vault.effects_of(session, log)
        result = InspectionState.FRAUD if effects.is_fraud else InspectionState.CLEAN
        deeds.record(session, log, deeds.UNENROLLED, KIND, {"result": result}, _on_chain(log, effects))


def hear_of_overturn(_platform: Platform, session: Session, log: ChainLog) -> None:
    if person := wallets.person_behind(session, log.arguments["user"]):
        session.execute(update(Verdict).where(Verdict.person_id == person.id).values(needs_check=True))


def standing_verdicts() -> Select[Verdict]:
    return select(Verdict).where(Verdict.log_id.is_not(None), Verdict.decision_id.is_not(None))


def is_settling(session: Session, person_id: int) -> bool:
    return session.scalar(select(Verdict.id).where(Verdict.person_id == person_id, UNSETTLED).limit(1)) is not None


def settle(platform: Platform, session: Session, person: Person) -> None:
    """Bring a locked person's verdicts in line with the copy of the chain: first what it lost, then what it gained."""
    unsettled = select(Verdict).where(Verdict.person_id == person.id, UNSETTLED).with_for_update(of=Verdict)
    found = [
        (verdict, vault.effects_of(session, verdict.log) if verdict.log else None)
        for verdict in session.scalars(unsettled.order_by(Verdict.log_id, Verdict.id)).all()
    ]
    for verdict, effects in sorted(found, key=lambda pair: -(pair[0].decision_id or 0)):
        if verdict.decision is not None and (effects is None or effects.model_dump() != verdict.effects):
            _undo(platform, session, verdict, verdict.decision)
    for verdict, effects in found:
        verdict.needs_check = False
        if verdict.log is not None and effects is not None:
            if verdict.decision is None:
                _record(platform, session, verdict, verdict.log, effects)
            overturning.follow(platform, session, verdict, vault.overturn_of(session, person, effects))
    planning.ask_for_plan(session, person.id)


def _record(platform: Platform, session: Session, verdict: Verdict, log: ChainLog, effects: vault.Effects) -> None:
    person, wallet = verdict.person, log.arguments["inspector"]
    inspection = _inspection(platform, session, person)
    inspection.state, inspection.number = (
        InspectionState.FRAUD if effects.is_fraud else InspectionState.CLEAN,
        effects.number,
    )
    inspection.inspector = session.scalar(select(Staff).where(Staff.wallet == wallet))
    inspection.inspector_wallet = wallet
    signed = [effects.is_fraud, effects.real, effects.reported]
    offered = [found for found in inspection.findings if (found.inspector_wallet, found.figures) == (wallet, signed)]
    finding = offered[-1] if offered else None
    on_chain = {"inspection": inspection.id, **_on_chain(log, effects)}
    decision = _judged(session, person, finding, on_chain) or decisions.record(
        session, person, KIND, {"result": inspection.state}, on_chain, [_unjudged(effects, finding, inspection)]
    )
    verdict.inspection, verdict.finding, verdict.decision = inspection, finding, decision
    verdict.effects = effects.model_dump()
    if finding is not None and finding.m3 is not None:
        source = IndexSource.INSPECTED if _is_usual(finding, visits.rules(session)) else IndexSource.CORRECTED
        # What runs through an empty home after its tenant has left is not theirs to pay for.
        if source == IndexSource.CORRECTED or finding.seen_at <= (finding.meter.removed_at or finding.seen_at):
            verdict.index = history.add(session, finding.meter, finding.seen_at, finding.m3, source)
            sealing.seal(session, person, cause=decision)
            usage.announce_counted(platform, session, verdict.index)
    outcome = Outcome.FRAUD if effects.is_fraud else Outcome.NOT_FRAUD
    by = inspection.inspector.name if inspection.inspector else None
    for case_type in (CASE_TYPE, misses.CASE_TYPE):
        if case := cases.open_case_of(session, person.id, case_type):
            cases.close_by(platform, session, case, decision, outcome, by=by)
    is_checked = (
        countersigning.were_agreed(session, offered)
        if effects.is_fraud
        else bool(offered) or not inspection.needs_visit
    )
    if not is_checked:
        cases.raise_case(session, decision.person_id, decision.id, UNCHECKED_CASE_TYPE, Priority.HIGH)
    if finding is not None and not effects.is_fraud and doubts.is_far_too_low(session, finding):
        cases.raise_case(session, decision.person_id, decision.id, overturning.INDEX_CASE_TYPE, Priority.MEDIUM)
    if effects.is_fraud:
        risk.add_signal(session, decision.person_id, decision.id, "inspection", overturning.FRAUD_POINTS)
    else:
        readings = select(Decision.id).where(Decision.person_id == person.id, Decision.kind.in_(concerns.JUDGED_KINDS))
        risk.withdraw(session, person.id, session.scalars(readings).all())
    _tell(session, verdict, effects, log, decision, is_checked)
    webhooks.announce(session, "inspection.decided", lambda: tables.announcement(platform, session, inspection))


def _on_chain(log: ChainLog, effects: vault.Effects) -> dict[str, Any]:
    return {
        "wallet": log.arguments["user"],
        "inspector": log.arguments["inspector"],
        "transaction": log.transaction_hash,
        "effects": {name: str(value) for name, value in effects.model_dump(exclude={"is_fraud"}).items()},
    }


def _inspection(platform: Platform, session: Session, person: Person) -> Inspection:
    """The inspection that a verdict belongs to, created if we have none.

    Another planner's key can open an inspection, and the verdict can follow, before the planning job has seen it.
    """
    timetable = Timetable.of(platform, session)
    return planning.open_of(session, person.id) or planning.begin(
        session, timetable, person, causes.Due(Cause.REQUESTED, timetable.today)
    )


def _judged(session: Session, person: Person, finding: Finding | None, on_chain: dict[str, Any]) -> Decision | None:
    """Write the judge's decision on a finding. None if a policy published after the signature gives other figures."""
    if finding is None or finding.facts is None:
        return None
    policy = policies.in_force(session, visits.POLICY)
    try:
        weighed = proposals.weigh(finding.facts, policy)
    except ValueError:
        return None
    if proposals.figures(*weighed) != finding.figures:
        return None
    facts = {**finding.facts, **on_chain}
    return decisions.write(
        session, decisions.draft(person, KIND, facts, weighed[0], str(policy.judge), policy.reference)
    )


def _is_usual(finding: Finding, rules: judge.InspectionPolicy) -> bool:
    """Whether the measured use is ordinary for this home.

    The home's own rate is used if it has one, since the default rate for a short history is deliberately generous.
    """
    seen = judge.InspectionFacts.model_validate(finding.facts)
    own = judge.work_out(seen, rules.model_copy(update={"default_litres": 0}))
    return 0 <= own.gap <= (judge.work_out(seen, rules) if own.is_default_rate else own).allowance


def _unjudged(effects: vault.Effects, finding: Finding | None, inspection: Inspection) -> dict[str, Any]:
    if not (finding or effects.is_fraud or inspection.needs_visit):
        return {"signal": "inspection.no_visit", "values": {}}
    values = {"real": str(effects.real), "reported": str(effects.reported)} if effects.real or effects.reported else {}
    return {"signal": "inspection.earlier_policy" if finding else "inspection.direct", "values": values}


def _tell(
    session: Session, verdict: Verdict, effects: vault.Effects, log: ChainLog, decision: Decision, is_checked: bool
) -> None:
    link, cause = booking.CITIZENS_PAGE, verdict.inspection.cause if verdict.inspection else None
    told = _told(decision, _WITHOUT_A_VISIT.get(cause) if verdict.finding is None else None)
    if effects.is_fraud:
        deadline = {DEADLINE: str(log.block_time + APPEAL_SECONDS)}
        messages.tell_of(session, decision, told, link=link, key=f"{TOPIC}{effects.number}:{decision.id}", **deadline)
    else:
        messages.tell_of(session, decision, told, link=link)
    if effects.is_fraud and not is_checked:
        messages.notify(session, verdict.person_id, "verdict_unchecked", link=link, key=f"unchecked:{decision.id}")


def from_entry(code: str, decision: Decision) -> Told | None:
    is_verdict = decision.entry.envelope["kind"] == KIND
    return _told(decision, code if code in _WITHOUT_A_VISIT.values() else None) if is_verdict else None


def _told(decision: Decision, without_a_visit: str | None) -> Told:
    """`without_a_visit` is the code for a clean verdict that needed no visit. The entry does not say why."""
    effects = vault.Effects.sealed_in(decision)
    if effects.is_fraud:
        debt = effects.base + effects.interest
        code = "verdict_fraud" + "_debt" * bool(debt) + "_no_deposit" * (not effects.forfeited)
        return Told(code, {"amount": str(effects.forfeited), "debt_amount": str(debt)})
    code = without_a_visit or ("verdict_clean_returned" if effects.returned else "verdict_clean")
    return Told(code, {"amount": str(effects.returned)})


def _undo(platform: Platform, session: Session, verdict: Verdict, decided: Decision) -> None:
    """Undo a verdict that a reorg removed. Its ledger entry cannot be deleted, so a second entry withdraws it."""
    person, inspection = verdict.person, verdict.inspection
    undone = decisions.record(session, person, "inspection.undone", {"leaf": decided.entry.leaf.hex()}, {})
    _take_back(platform, session, verdict)
    sealing.seal(session, person, cause=undone)
    if later := planning.open_of(session, person.id):
        later.state = InspectionState.CANCELLED
        session.flush()
    if inspection is not None:
        inspection.state, inspection.number = InspectionState.OPEN, None
    if session.scalar(select(CaseStep.id).where(CaseStep.decision_id == decided.id)):
        cases.raise_case(session, undone.person_id, undone.id, CASE_TYPE, Priority.HIGH)
    verdict.decision = verdict.inspection = verdict.finding = verdict.effects = verdict.overturn_log_id = None
    verdict.is_overturned = False
    messages.notify(session, person.id, "verdict_undone", link=booking.CITIZENS_PAGE)


def _take_back(platform: Platform, session: Session, verdict: Verdict) -> None:
    """Remove a verdict's risk points and its index. A wrong index would make true readings seem to run backwards."""
    risk.withdraw(session, verdict.person_id, [verdict.decision.id] if verdict.decision else [])
    if (index := verdict.index) is not None:
        verdict.index, index.is_void = None, True
        usage.announce_corrected(platform, session, index, index.m3)
        session.flush()
        session.delete(index)
