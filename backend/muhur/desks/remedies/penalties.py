"""Fraud verdicts and recycling bans, with their appeals, as the copy of the chain has them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from muhur.base.refusals import NotFound
from muhur.core.access import wallets
from muhur.core.chain import copy
from muhur.core.chain.deployment import Token
from muhur.core.chain.models import ChainLog, Standing
from muhur_oracle.chain.deployment import APPEAL_SECONDS

VAULT, REWARDS = "DepositVault", "RecyclingRewards"


class PenaltyState(StrEnum):
    """The states of `IAppeals.AppealState`, in its order, followed by two that the contract does not store.

    OPEN becomes FINAL, and WAITING becomes UNANSWERED, when its deadline passes.
    """

    NONE = "none"
    OPEN = "open"
    WAITING = "waiting"
    UPHELD = "upheld"
    OVERTURNED = "overturned"
    FINAL = "final"
    UNANSWERED = "unanswered"


@dataclass(frozen=True)
class Penalty:
    wallet: str
    forfeit_id: int | None
    """None for a ban."""
    appeal: dict[str, Any]
    forfeit: dict[str, Any]
    now: int

    @property
    def is_ban(self) -> bool:
        return self.forfeit_id is None

    @property
    def kind(self) -> str:
        return "ban" if self.is_ban else "verdict"

    @property
    def name(self) -> str:
        return "ban" if self.is_ban else f"verdict-{self.forfeit_id}"

    @property
    def contract(self) -> str:
        return REWARDS if self.is_ban else VAULT

    @property
    def appeal_function(self) -> str:
        return "appealBan" if self.is_ban else "appealVerdict"

    @property
    def ids(self) -> list[int]:
        """The arguments that identify the penalty in a contract call, after the wallet."""
        return [] if self.forfeit_id is None else [self.forfeit_id]

    @property
    def topic(self) -> str:
        """How the keys of the messages about it start. The inspections' message of a verdict has the same."""
        return f"ban:{self.wallet}:{self.imposed_at}:" if self.is_ban else f"verdict:{self.forfeit['inspectionId']}:"

    @property
    def imposed_at(self) -> int:
        return int(self.appeal["appealBy"]) - APPEAL_SECONDS

    @property
    def state(self) -> PenaltyState:
        state = list(PenaltyState)[int(self.appeal["state"])]
        if state is PenaltyState.OPEN and self.now >= self.appeal["appealBy"]:
            return PenaltyState.FINAL
        return (
            PenaltyState.UNANSWERED if state is PenaltyState.WAITING and self.now >= self.appeal["answerBy"] else state
        )

    @property
    def is_releasable(self) -> bool:
        if self.is_ban or not 0 < self.appeal["finalAt"] <= self.now:
            return False
        return bool(self.forfeit["amount"] + self.forfeit["paid"] > self.forfeit["released"])

    def amounts(self, token: Token) -> tuple[int, int, int]:
        """What was forfeited, what is left of the debt, and what was paid of it: rounded as pages show them."""
        left, paid = token.rounded_up_parts(self.forfeit.get("debt", 0), self.forfeit.get("paid", 0))
        return token.rounded_down(self.forfeit.get("amount", 0)), left, paid


def of(session: Session, wallet: str | None) -> list[Penalty]:
    """Newest first. The contract keeps only the latest ban."""
    now = copy.chain_time(session)
    found = [
        penalty
        for contract in (VAULT, REWARDS)
        for penalty in _within(wallet or "", copy.standing(session, contract, wallet), now)
    ]
    return sorted(found, key=lambda penalty: -penalty.imposed_at)


def named(session: Session, wallet: str, name: str) -> Penalty:
    for penalty in of(session, wallet):
        if penalty.name == name:
            return penalty
    raise NotFound


def every(session: Session) -> list[Penalty]:
    has_verdict = Standing.value[("forfeits", 0, "inspectionId")].as_string().is_not(None)
    has_ban = Standing.value[("appeal", "state")].as_integer() != 0
    now = copy.chain_time(session)
    rows = session.scalars(select(Standing).where(or_(has_verdict, has_ban)).order_by(Standing.wallet))
    return [penalty for row in rows for penalty in _within(row.wallet, row.value or {}, now)]


def cause_of(session: Session, penalty: Penalty) -> ChainLog | None:
    if penalty.is_ban:
        return session.scalar(wallets.logs_about(session, penalty.wallet, "RecyclingFraudConfirmed").limit(1))
    verdicts = session.scalars(wallets.logs_about(session, penalty.wallet, "PhysicalInspectionRecorded"))
    return next((log for log in verdicts if log.arguments["inspectionId"] == penalty.forfeit["inspectionId"]), None)


def answer_to(session: Session, penalty: Penalty) -> ChainLog | None:
    if penalty.state not in (PenaltyState.UPHELD, PenaltyState.OVERTURNED):
        return None
    event = f"{penalty.kind.title()}{penalty.state.title()}"
    answers = session.scalars(wallets.logs_about(session, penalty.wallet, event))
    return next((log for log in answers if log.arguments.get("forfeitId") == penalty.forfeit_id), None)


def _within(wallet: str, standing: dict[str, Any], now: int) -> list[Penalty]:
    if standing.get("appeal", {}).get("state"):
        return [Penalty(wallet, None, standing["appeal"], {}, now)]
    forfeits = enumerate(standing.get("forfeits", ()))
    return [Penalty(wallet, forfeit_id, forfeit["appeal"], forfeit, now) for forfeit_id, forfeit in forfeits]
