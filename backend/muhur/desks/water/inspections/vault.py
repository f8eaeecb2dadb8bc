"""What the copy of the chain says about inspectors, verdicts and debts."""

from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from itertools import takewhile
from typing import Any

from eth_utils.crypto import keccak
from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.core.chain import copy
from muhur.core.chain.models import ChainLog
from muhur.core.people.models import Person
from muhur.desks.water.deposits.service import VAULT

VERDICT = "PhysicalInspectionRecorded"
INSPECTOR_ROLE = f"0x{keccak(text='INSPECTOR_ROLE').hex()}"


class Appeal(IntEnum):
    NONE = 0
    NOT_APPEALED = 1
    PENDING = 2
    UPHELD = 3
    OVERTURNED = 4


class Effects(BaseModel):
    """What a verdict did. Uses are in m³ and money in token units."""

    number: int
    is_fraud: bool
    real: int
    reported: int
    returned: int = 0
    forfeited: int = 0
    base: int = 0
    interest: int = 0


@dataclass(frozen=True)
class Debt:
    """How a debt was calculated. Its lines add up to `total`."""

    m3: int
    tariff: int
    monthly_interest_bps: int
    base: int
    interest: int

    @property
    def monthly_interest_percent(self) -> Decimal:
        return Decimal(self.monthly_interest_bps) / 100

    @property
    def water(self) -> int:
        return self.m3 * self.tariff

    @property
    def surcharge(self) -> int:
        return self.water // 2 if self.base > self.water else 0

    @property
    def over_cap(self) -> int:
        return self.water + self.surcharge - self.base

    @property
    def total(self) -> int:
        return self.base + self.interest


def standing(session: Session, person: Person) -> dict[str, Any]:
    return copy.standing(session, VAULT, person.wallet)


def whitelist(session: Session) -> set[str]:
    changes = select(ChainLog).where(ChainLog.contract == VAULT, ChainLog.event.in_(["RoleGranted", "RoleRevoked"]))
    latest = {
        log.arguments["account"]: log.event
        for log in session.scalars(changes.order_by(ChainLog.block_number, ChainLog.log_index))
        if log.arguments["role"] == INSPECTOR_ROLE
    }
    return {wallet for wallet, event in latest.items() if event == "RoleGranted"}


def is_notice_inspected(session: Session, person: Person) -> bool:
    """Whether a verdict came after the person's last notice."""
    logs = copy.logs_about(person.wallet, VAULT).where(ChainLog.event.in_(["NoticeGiven", VERDICT]))
    last = session.scalar(logs.order_by(ChainLog.block_number.desc(), ChainLog.log_index.desc()).limit(1))
    return last is not None and last.event == VERDICT


def effects_of(session: Session, verdict: ChainLog) -> Effects:
    said = verdict.arguments
    after = copy.logs_about(verdict.wallet, VAULT).where(
        ChainLog.transaction_hash == verdict.transaction_hash, ChainLog.log_index > verdict.log_index
    )
    following = session.scalars(after.order_by(ChainLog.log_index)).all()
    caused = {log.event: log.arguments for log in takewhile(lambda log: log.event != VERDICT, following)}
    return Effects(
        number=said["inspectionId"],
        is_fraud=said["fraudDetected"],
        real=said["realUsage"],
        reported=said["reportedUsage"],
        returned=caused.get("HoldReturned", {}).get("amount", 0),
        forfeited=caused.get("FullSlashApplied", {}).get("amount", 0),
        base=caused.get("DebtRecorded", {}).get("debtAmount", 0),
        interest=caused.get("DebtRecorded", {}).get("interestAmount", 0),
    )


def debt_of(session: Session, verdict: ChainLog, effects: Effects) -> Debt | None:
    """A verdict's debt, under the tariff and interest that were in force at the verdict."""
    changes = select(ChainLog).where(ChainLog.contract == VAULT, ChainLog.event == "TermsSet", ChainLog.id < verdict.id)
    terms = session.scalar(changes.order_by(ChainLog.id.desc()).limit(1))
    if terms is None or effects.base + effects.interest == 0:
        return None
    tariff, bps = terms.arguments["tariff"], terms.arguments["monthlyInterestBps"]
    return Debt(effects.real - effects.reported, tariff, bps, effects.base, effects.interest)


def forfeit_of(session: Session, person: Person, effects: Effects) -> dict[str, Any] | None:
    """Where a fraud verdict stands now: its debt, what was paid, and its appeal."""
    forfeits = standing(session, person).get("forfeits", [])
    return next((forfeit for forfeit in forfeits if forfeit["inspectionId"] == effects.number), None)


def is_overturned(session: Session, person: Person, effects: Effects) -> bool:
    forfeit = forfeit_of(session, person, effects)
    return forfeit is not None and forfeit["appeal"]["state"] == Appeal.OVERTURNED
