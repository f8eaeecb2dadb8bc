"""A draft of a judge's policy, on the facts that its decisions were sealed with."""

from collections.abc import Hashable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur import precedence
from muhur.backtests.results import Findings, Result
from muhur.cases.models import Case, CaseStep, Outcome
from muhur.chain import copy
from muhur.decisions.models import Decision, LedgerEntry
from muhur.platform import Platform
from muhur.rules.past import Progress
from muhur_oracle.backtests import READINGS, Json, Sample, caller
from muhur_oracle.judges import JUDGES

KINDS = {"meter": "meter.reading", "document": "document.scored", "credit": "credit.scored"}
"""Of the decisions that each policy makes."""


class _Stake(NamedTuple):
    subject: Hashable
    amount: Decimal
    unit: str


def run(
    platform: Platform,
    session: Session,
    name: str,
    base: Json,
    draft: Json,
    span: tuple[datetime, datetime],
    progress: Progress,
) -> Result:
    newest = max((each for each in JUDGES if each.startswith(f"{name}/")), key=lambda each: int(each.split("/")[1]))
    reading, found, skipped = READINGS[name], Findings(name, platform.settings.timezone), 0
    before, after = (caller(JUDGES[newest], body, reading) for body in (base, draft))
    within = [Decision.kind == KINDS[name], Decision.created_at >= span[0], Decision.created_at < span[1]]
    closed = select(CaseStep.decision_id, Case.outcome).join(Case).join(Decision, CaseStep.decision_id == Decision.id)
    is_fraud = {
        key: how == Outcome.FRAUD for key, how in session.execute(closed.where(*within).order_by(Case.id)) if how
    }
    count = session.scalars(select(func.count()).where(*within)).one()
    query = select(Decision.id, Decision.created_at, LedgerEntry.envelope, LedgerEntry.facts).join(LedgerEntry)
    rows = session.execute(query.where(*within).order_by(Decision.id).execution_options(yield_per=500))
    for done, (decision_id, at, envelope, sealed) in enumerate(rows, start=1):
        precedence.breathe()
        progress(done / max(count, done))
        facts = sealed["value"] if sealed else {}
        try:
            calls = before(facts), after(facts)
        except (ValueError, ArithmeticError):
            skipped += 1
            continue
        if stake := _stake(platform, session, name, facts):
            found.stakes[stake.subject], found.unit = stake.amount, stake.unit
        sample = Sample(facts, stake and stake.subject, is_fraud.get(decision_id))
        found.add(sample, at, calls, reading(envelope["outcome"]).result, decision_id)
        if calls[1].is_hit:
            found.chart(sample, at)
    return found.result(skipped=skipped)


def _stake(platform: Platform, session: Session, name: str, facts: Json) -> _Stake | None:
    """An account's last debt in the period, or a home's deposit today."""
    if name == "credit":
        return _Stake(facts["account"], Decimal(facts["debt"]), "TRY")
    if name != "meter" or not facts.get("wallet"):
        return None
    standing, token = copy.standing(session, "DepositVault", facts["wallet"]), platform.chain.deployment.token
    units = int(standing.get("deposit", 0))
    return _Stake(facts["wallet"], Decimal(units).scaleb(-token.decimals).normalize() + 0, token.symbol)
