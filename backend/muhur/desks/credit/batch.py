"""One step of a run: the next accounts are judged with no lock held, and then stored in one short write.

The write first checks that nothing it relied on has changed. If something has, the step is repeated. So any number of
runs can work at once, any can be killed, and no account's score moves twice in a day.
"""

import secrets
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import bindparam, insert, select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.engine import Database
from muhur.base.database.queries import advisory_lock
from muhur.core.ledger import decisions, policies
from muhur.desks.credit import assessing
from muhur.desks.credit.assessing import POLICY, Assessment, Failure, Standing
from muhur.desks.credit.models import Account, Run, Score
from muhur.desks.credit.tally import FailedAccount, Spammer, Tally
from muhur.shared.risk import service as risk
from muhur_oracle.judges import credit
from muhur_oracle.judges.credit_policy import CreditPolicy

KIND = "credit.scored"
SPAM_SIGNAL = "credit_spam"
ACCOUNTS_PER_STEP = 100
"""So few that storing them takes about 10 ms, for which every other writer waits on SQLite."""


@dataclass
class _Step:
    run: Run
    policy: policies.Version
    tally: Tally
    accounts: list[Standing]
    settled: list[int] = field(default_factory=list)
    """Accounts that need no new decision, since nothing has changed after their last one."""
    decided: list[tuple[Assessment, str, decisions.Draft]] = field(default_factory=list)
    signals: list[tuple[Standing, int]] = field(default_factory=list)


def advance(db: Database, run_id: int) -> Run:
    """Take a step, and return the run as it then stands."""
    with db.read() as session:
        run = session.get_one(Run, run_id)
        if run.finished_at is not None:
            return run
        step = _prepare(session, run)
    with db.write() as session:
        advisory_lock(session, "credit")
        advisory_lock(session, f"policy:{POLICY}")
        run = session.get_one(Run, run_id)
        if _still_holds(session, step, run):
            _store(session, step, run)
        return run


def _prepare(session: Session, run: Run) -> _Step:
    policy = policies.in_force(session, POLICY)
    rules = CreditPolicy.model_validate(policy.body)
    accounts = assessing.standings(session, run.day, Account.id > run.last_account_id, limit=ACCOUNTS_PER_STEP)
    step = _Step(run, policy, Tally.model_validate(run.tally), accounts)
    for found in assessing.assess(session, accounts, run.day, rules):
        account = found.account
        if isinstance(found, Failure):
            step.tally.count_failure(FailedAccount(id=account.id, account=account.reference, cause=found.cause))
            continue
        is_due = account.scored_on is None or account.scored_on < run.day
        step.tally.count_change(found.judgement.outcome["change"] if is_due else 0)
        if spam := credit.spam_in(found.judgement.reasons):
            step.tally.count_spam(Spammer(id=account.id, account=account.reference, rules=spam))
        if is_due:
            _decide(step, found)
            if spam:
                step.signals.append((account, len(spam) * rules.risk.per_spam_rule))
    # Results are public. In the accounts' order, an entry's place would tie it to the account's other scores.
    secrets.SystemRandom().shuffle(step.decided)
    return step


def _decide(step: _Step, found: Assessment) -> None:
    account, facts, judgement = found
    factors = (f"{each['signal'].removeprefix('credit_')}{each['points']:+}" for each in judgement.reasons)
    points = f"v{step.policy.version} {' '.join(factors)}"
    if judgement.outcome["change"] == 0 and points == account.points:
        step.settled.append(account.id)
    else:
        holder = decisions.Subject(account.person_id, account.subject)
        draft = decisions.draft(holder, KIND, facts, judgement, credit.NAME, step.policy.reference)
        step.decided.append((found, points, draft))


def _still_holds(session: Session, step: _Step, run: Run) -> bool:
    seen = {account.id: account.scored_on for account in step.accounts}
    stored = session.connection().execute(select(Account.id, Account.scored_on).where(Account.id.in_(seen)))
    return (
        set(map(tuple, stored)) == set(seen.items())
        and (run.last_account_id, run.finished_at) == (step.run.last_account_id, None)
        and policies.in_force(session, POLICY).version == step.policy.version
    )


def _store(session: Session, step: _Step, run: Run) -> None:
    db, decision_ids = session.connection(), decisions.store(session, [draft for _, _, draft in step.decided])
    scores: list[dict[str, Any]] = []
    accounts: list[dict[str, Any]] = []
    for (found, points, _), decision_id in zip(step.decided, decision_ids, strict=True):
        key, outcome = found.account.id, found.judgement.outcome
        new = {"score": outcome["score"], "decision_id": decision_id}
        scores.append({"account_id": key, "day": run.day, "change": outcome["change"], **new})
        accounts.append({"key": key, "scored_on": run.day, "points": points, **new})
    if scores:
        db.execute(insert(Score), scores)
        db.execute(update(Account).where(Account.id == bindparam("key")), accounts)
    db.execute(update(Account).where(Account.id.in_(step.settled)).values(scored_on=run.day))
    decided = {score["account_id"]: score["decision_id"] for score in scores}
    for account, weight in sorted(step.signals, key=lambda signal: signal[0].person_id):
        risk.add_signal(session, account.person_id, decided.get(account.id, account.decision_id), SPAM_SIGNAL, weight)
    run.tally, run.alive_at = step.tally.model_dump(), clock.now()
    if step.accounts:
        run.last_account_id = step.accounts[-1].id
    if len(step.accounts) < ACCOUNTS_PER_STEP:
        run.finish()
