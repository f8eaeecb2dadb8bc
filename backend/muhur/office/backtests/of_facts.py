"""A draft of a judge's policy, on the facts that its decisions were sealed with."""

from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.long_runs import Progress
from muhur.base.platform import Platform
from muhur.base.policy_kind import Replay
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.ledger.policies import Version
from muhur.office.backtests.results import Findings, Result
from muhur.shared.cases.models import Case, CaseStep, Outcome
from muhur_oracle.backtests import Json, Sample, caller
from muhur_oracle.judges import JUDGES, newest
from muhur_oracle.judges.judgement import Judge


def run(
    platform: Platform,
    session: Session,
    name: str,
    replay: Replay,
    base: Version,
    draft: Json,
    span: tuple[datetime, datetime],
    progress: Progress,
) -> Result:
    def by(named: str | None) -> Judge:
        return lambda facts, policy: JUDGES[replay.judge(facts, str(named)) if replay.judge else str(named)](
            facts, policy
        )

    reading, found, skipped = replay.reading, Findings(name, platform.settings.timezone), 0
    before, after = caller(by(base.judge), base.body, reading), caller(by(newest(name)), draft, reading)
    within = [Decision.kind == replay.decision_kind, Decision.created_at >= span[0], Decision.created_at < span[1]]
    closed = select(CaseStep.decision_id, Case.outcome).join(Case).join(Decision, CaseStep.decision_id == Decision.id)
    is_fraud = {
        key: how == Outcome.FRAUD for key, how in session.execute(closed.where(*within).order_by(Case.id)) if how
    }
    count = session.scalars(select(func.count()).where(*within)).one()
    query = select(Decision.id, Decision.created_at, LedgerEntry.envelope, LedgerEntry.facts).join(LedgerEntry)
    rows = session.execute(query.where(*within).order_by(Decision.id).execution_options(yield_per=500))
    for done, (decision_id, at, envelope, sealed) in enumerate(rows, start=1):
        progress(done / max(count, done))
        facts = sealed["value"] if sealed else {}
        try:
            calls = before(facts), after(facts)
        except (ValueError, ArithmeticError):
            skipped += 1
            continue
        if stake := replay.stake(platform, session, facts) if replay.stake else None:
            found.stakes[stake.subject], found.unit = stake.amount, stake.unit
        sample = Sample(facts, stake and stake.subject, is_fraud.get(decision_id))
        found.add(sample, at, calls, reading(envelope["outcome"]).result, decision_id)
        if calls[1].is_hit:
            found.chart(sample, at)
    return found.result(skipped=skipped)
