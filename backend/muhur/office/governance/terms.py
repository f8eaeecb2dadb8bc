"""What the contracts' admin can set: each setting's bounds, its present value, and the calls that change it."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.core.chain.connection import Chain, needing_the_chain
from muhur.core.chain.deployment import Token
from muhur.core.chain.models import ChainLog
from muhur.desks.recycling import rewards
from muhur.desks.recycling.rewards import REWARDS
from muhur.desks.water.deposits.service import VAULT
from muhur.office.governance.calls import AdminCall

CASH_DESK = "CashDesk"
RATE = "rate."
"""The name of a reward rate is this and its type of waste."""
EVENTS = ("TermsSet", "TreasurySet", "DailyCapSet", "RateSet", "DailyCapsSet")

Values = dict[str, Any]
"""By a setting's name, its value as the contract takes it."""


class OutOfBounds(Refusal):
    message = N_("Enter a number from 0 to %(highest)s, with at most %(decimals)s decimals.")


class TariffTooHigh(Refusal):
    field = "tariff"
    message = N_("The contract allows a tariff of at most %(amount)s.")


class OddInterest(Refusal):
    field = "interest"
    message = N_("Enter an interest from 0 to 10, with at most two decimals.")


class Zero(Refusal):
    message = N_("The contract does not allow zero here.")


@dataclass(frozen=True)
class Setting:
    name: str
    unit: Literal["money", "percent", "reward", "address"]
    highest: int = 0
    """In whole units, as the contract bounds it."""
    may_be_zero: bool = True

    def decimals(self, token: Token) -> int:
        return {"money": token.decimals, "percent": 2, "reward": rewards.DECIMALS}[self.unit]

    def number(self, value: int, token: Token) -> Decimal:
        return Decimal(value).scaleb(-self.decimals(token), Context(prec=100))

    def parse(self, text: str, token: Token) -> int | str:
        if self.unit == "address":
            return typed.wallet(text, self.name)
        decimals = self.decimals(token)
        units, highest = typed.number(text, self.name).scaleb(decimals, Context(prec=100)), self.highest * 10**decimals
        if self.name == "tariff" and units > highest:
            raise TariffTooHigh(amount=highest)
        if not 0 <= units <= highest or units != int(units):
            if self.name == "interest":
                raise OddInterest
            raise OutOfBounds(self.name, highest=self.highest, decimals=decimals)
        if not (units or self.may_be_zero):
            raise Zero(self.name)
        return int(units)


_FIXED = (
    Setting("tariff", "money", 1000, may_be_zero=False),
    Setting("interest", "percent", 10),
    Setting("debt_cap", "money", 1_000_000, may_be_zero=False),
    Setting("minimum_deposit", "money", 100_000),
    Setting("treasury", "address"),
    Setting("cash_cap", "money", 10**12),
    Setting("citizen_cap", "reward", 1_000_000),
    Setting("approver_cap", "reward", 1_000_000),
)
_TERMS = ("minimum_deposit", "tariff", "interest", "debt_cap")
_CAPS = ("citizen_cap", "approver_cap")
_OF_ARGUMENT = {
    "minimumDeposit": "minimum_deposit",
    "tariff": "tariff",
    "monthlyInterestBps": "interest",
    "debtCap": "debt_cap",
    "treasury": "treasury",
    "dailyCap": "cash_cap",
    "citizenCap": "citizen_cap",
    "approverCap": "approver_cap",
}


def settings_in(values: Values) -> list[Setting]:
    rates = [Setting(name, "reward", 1000) for name in values if name.startswith(RATE)]
    return [*(setting for setting in _FIXED if setting.name in values), *rates]


def in_the_copy(session: Session) -> tuple[Values, list[tuple[ChainLog, Setting, Any, Any]]]:
    """The values, and each change since the deployment with the value before and after it, the newest first."""
    values: Values = {}
    changes = []
    for log in session.scalars(select(ChainLog).where(ChainLog.event.in_(EVENTS)).order_by(ChainLog.id)):
        said = _set_by(log)
        for setting in settings_in(said):
            if (before := values.get(setting.name)) not in (None, said[setting.name]):
                changes.append((log, setting, before, said[setting.name]))
        values |= said
    return values, changes[::-1]


def on_the_chain(chain: Chain) -> Values:
    with needing_the_chain():
        return {
            **dict(zip(_TERMS, chain.view(VAULT, "terms"), strict=True)),
            "treasury": chain.view(VAULT, "treasury"),
            **({"cash_cap": chain.view(CASH_DESK, "dailyCap")} if chain.deployment.accounts else {}),
            "citizen_cap": chain.view(REWARDS, "citizenDailyCap"),
            "approver_cap": chain.view(REWARDS, "approverDailyCap"),
            **{RATE + waste: rate for waste, rate in zip(*chain.view(REWARDS, "rates"), strict=True)},
        }


def calls(present: Values, wanted: Mapping[str, Any]) -> list[AdminCall]:
    """The calls that are still needed. Where one call sets several values, those not wanted stay as they are."""
    after = {**present, **wanted}
    changed = [name for name in present if after[name] != present[name]]
    needed = [
        (_TERMS, AdminCall(VAULT, "setTerms", [[after[name] for name in _TERMS]])),
        (("treasury",), AdminCall(VAULT, "setTreasury", [after["treasury"]])),
        (("cash_cap",), AdminCall(CASH_DESK, "setDailyCap", [after.get("cash_cap")])),
        (_CAPS, AdminCall(REWARDS, "setDailyCaps", [after[name] for name in _CAPS])),
    ]
    rates = [name for name in changed if name.startswith(RATE)]
    return [
        *(call for names, call in needed if any(name in changed for name in names)),
        *(AdminCall(REWARDS, "setRate", [name.removeprefix(RATE), after[name]]) for name in rates),
    ]


def _set_by(log: ChainLog) -> Values:
    if log.event == "RateSet":
        return {RATE + log.arguments["wasteType"]: log.arguments["rewardPerKg"]}
    return {_OF_ARGUMENT[name]: value for name, value in log.arguments.items()}
