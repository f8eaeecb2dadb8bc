"""What the copy of the chain says about inspectors, verdicts and debts."""

from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from enum import IntEnum
from itertools import takewhile
from typing import Any

from eth_utils.crypto import keccak
from pydantic import BaseModel
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.core.access import wallets
from muhur.core.chain import copy
from muhur.core.chain.models import ChainLog
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.deposits.service import ENDS_A_HOLD, VAULT
from muhur.desks.water.inspections.models import WITHOUT_A_VISIT

VERDICT = "PhysicalInspectionRecorded"
OVERTURN = "VerdictOverturned"
INSPECTOR_ROLE = f"0x{keccak(text='INSPECTOR_ROLE').hex()}"
_NEWEST_FIRST = (ChainLog.block_number.desc(), ChainLog.log_index.desc())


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

    @classmethod
    def sealed_in(cls, verdict: Decision) -> "Effects":
        return cls(is_fraud=verdict.result["result"] == "fraud", **verdict.facts["effects"])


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
    last = session.scalar(logs.where(ChainLog.id.not_in(WITHOUT_A_VISIT)).order_by(*_NEWEST_FIRST).limit(1))
    return last is not None and last.event == VERDICT


def last_visit(session: Session, person: Person) -> datetime:
    """The time of the last verdict for which an inspector came. With none, the start of Unix time."""
    if not standing(session, person).get("lastInspectionAt"):
        return datetime.fromtimestamp(0, UTC)
    visited = _logs(session, person).where(ChainLog.event == VERDICT, ChainLog.id.not_in(WITHOUT_A_VISIT))
    last = session.scalar(visited.order_by(*_NEWEST_FIRST).limit(1))
    return datetime.fromtimestamp(last.block_time if last else 0, UTC)


def holds_name_decisions(session: Session, person: Person) -> bool:
    """Whether all that is held now was held for readings. Another key can hold money with `slashDeposit`."""
    events = ["DepositSlashed", "FraudEvidenceSubmitted", *ENDS_A_HOLD]
    logs = session.scalars(_logs(session, person).where(ChainLog.event.in_(events)).order_by(*_NEWEST_FIRST)).all()
    running = [log.arguments for log in takewhile(lambda log: log.event not in ENDS_A_HOLD, logs)]
    return bool(sum(said.get("amount", 0) - said.get("held", 0) for said in running) == 0)


def has_excused_mark(session: Session, person: Person) -> bool:
    """Whether the mark for a confirmed drop dates from before a won appeal. It would add half to any later debt."""
    now = standing(session, person)
    if not now.get("anomalyConfirmed") or now.get("flagged"):
        return False
    events = _logs(session, person).where(ChainLog.event.in_(["AnomalyConfirmed", OVERTURN]))
    logs = session.scalars(events.order_by(*_NEWEST_FIRST)).all()
    return next((log.event for log in logs if log.arguments.get("confirmed", True)), None) == OVERTURN


def overturn_of(session: Session, person: Person, effects: Effects) -> ChainLog | None:
    numbers = [forfeit["inspectionId"] for forfeit in standing(session, person).get("forfeits", [])]
    logs = session.scalars(_logs(session, person).where(ChainLog.event == OVERTURN)).all()
    return next((log for log in logs if effects.number in numbers[log.arguments["forfeitId"] :][:1]), None)


def _logs(session: Session, person: Person) -> Select[ChainLog]:
    own = wallets.with_former(session, person.wallet or "")
    return select(ChainLog).where(ChainLog.wallet.in_(own), ChainLog.contract == VAULT)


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
