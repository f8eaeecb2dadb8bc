"""The meter policy, as its editor and its backtests see it."""

from decimal import Decimal

from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.policy_kind import Backtesting, PolicyKind, Replay, Stake
from muhur.base.refusals import N_
from muhur.core.chain import copy
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.readings import scoring, weighing
from muhur_oracle.backtests import READINGS, Json
from muhur_oracle.judges.meter_policy import PRESETS, MeterPolicy


def _deposit_today(platform: Platform, session: Session, facts: Json) -> Stake | None:
    if not facts.get("wallet"):
        return None
    standing, token = copy.standing(session, VAULT, facts["wallet"]), platform.chain.deployment.token
    units = token.rounded_down(standing.get("deposit", 0))
    return Stake(facts["wallet"], Decimal(units).scaleb(-token.decimals).normalize() + 0, token.symbol)


METER = PolicyKind(
    weighing.POLICY,
    MeterPolicy,
    N_("Meter readings"),
    presets=PRESETS,
    backtest=Backtesting(
        365, Replay(scoring.KIND, READINGS[weighing.POLICY], "level", _deposit_today, weighing.judge_for)
    ),
)
