"""Rates, caps, rewards and bans, as the copy of the chain has them."""

from dataclasses import dataclass
from decimal import Context, Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.core.access import wallets
from muhur.core.chain import copy
from muhur.core.chain.models import ChainLog

REWARDS = "RecyclingRewards"
DECIMALS = 18
DAY = 86_400


@dataclass(frozen=True)
class Account:
    earned: int
    left_behind: int
    """The part of it that went to wallets or accounts that have since been replaced."""
    ban: ChainLog | None
    """The ban that stands, if one does."""


def tokens(units: int) -> Decimal:
    return Decimal(units).scaleb(-DECIMALS, Context(prec=80)).normalize(Context(prec=80))


def kilograms(grams: int) -> Decimal:
    return Decimal(grams) / 1000


def rates(session: Session) -> dict[str, int]:
    """The reward for a kilogram of each type that has one."""
    changes = session.scalars(select(ChainLog).where(ChainLog.event == "RateSet").order_by(ChainLog.id))
    latest = {log.arguments["wasteType"]: log.arguments["rewardPerKg"] for log in changes}
    return {waste_type: rate for waste_type, rate in latest.items() if rate}


def caps(session: Session) -> dict[str, int]:
    """`citizenCap` and `approverCap`."""
    log = session.scalar(select(ChainLog).where(ChainLog.event == "DailyCapsSet").order_by(ChainLog.id.desc()).limit(1))
    return dict(log.arguments) if log else {"citizenCap": 0, "approverCap": 0}


def left_today(session: Session, citizen: str | None, approver: str | None) -> int:
    """The highest reward that both daily caps still allow."""
    today, cap = copy.chain_time(session) // DAY, caps(session)
    earner, giver = (copy.standing(session, REWARDS, wallet) for wallet in (citizen, approver))
    earned = earner["rewardedThatDay"] if earner.get("rewardDay") == today else 0
    given = giver["approvedThatDay"] if giver.get("approvalDay") == today else 0
    return max(0, min(cap["citizenCap"] - earned, cap["approverCap"] - given))


def is_banned(session: Session, wallet: str | None) -> bool:
    return bool(copy.standing(session, REWARDS, wallet).get("banned"))


def account_of(session: Session, wallet: str | None) -> Account:
    approvals = session.scalars(wallets.logs_about(session, wallet or "", "DeclarationApproved")).all()
    earned = sum(log.arguments["reward"] for log in approvals)
    left_behind = sum(log.arguments["reward"] for log in approvals if log.wallet != wallet)
    bans = wallets.logs_about(session, wallet or "", "RecyclingFraudConfirmed").limit(1)
    return Account(earned, left_behind, session.scalar(bans) if is_banned(session, wallet) else None)
