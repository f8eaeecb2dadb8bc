"""The credit policy, as its editor and its backtests see it."""

from decimal import Decimal
from typing import Any

from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.policy_kind import Backtesting, PolicyKind, Preview, Replay, Stake
from muhur.base.refusals import N_, Refusal
from muhur.desks.credit import batch, preview, runs
from muhur.desks.credit.assessing import POLICY
from muhur_oracle.backtests import READINGS, Json
from muhur_oracle.judges.credit_policy import PRESETS, CreditPolicy


class StepsOutOfOrder(Refusal):
    message = N_("Each step must start above the one before it, and give no fewer points.")


class StartOutOfRange(Refusal):
    field = "score.start"
    message = N_("The first score must lie between the lowest and the highest.")


def _contradiction(path: str) -> Refusal:
    return StartOutOfRange() if path == "score" else StepsOutOfOrder(f"{path}.0.at_least")


def _preview(platform: Platform, session: Session, in_force: CreditPolicy, draft: CreditPolicy) -> dict[str, Any]:
    return {"preview": preview.compare(session, runs.today(platform), in_force, draft)}


def _debt(_platform: Platform, _session: Session, facts: Json) -> Stake:
    return Stake(facts["account"], Decimal(facts["debt"]), "TRY")


CREDIT = PolicyKind(
    POLICY,
    CreditPolicy,
    N_("Credit scores"),
    presets=PRESETS,
    tabs="credit/tabs.html",
    contradiction=_contradiction,
    preview=Preview("credit/preview.html", _preview),
    backtest=Backtesting(30, Replay(batch.KIND, READINGS[POLICY], None, _debt)),
)
