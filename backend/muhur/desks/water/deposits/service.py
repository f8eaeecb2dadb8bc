"""A citizen's money in the vault, as the copy of the chain has it."""

from dataclasses import dataclass
from decimal import Context, Decimal

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access import wallets
from muhur.core.chain import copy
from muhur.core.chain.deployment import Token
from muhur.core.chain.models import ChainLog
from muhur.core.people.models import Person

VAULT = "DepositVault"
PAGE = "/app/me/deposit"
NOTICE_SECONDS, LONGEST_NOTICE_SECONDS = 30 * 86_400, 90 * 86_400
ENDS_A_HOLD = ("HoldReturned", "HoldClaimed", "FullSlashApplied")


class NotAnAmount(Refusal):
    message = N_("Enter an amount above zero.")


class TooFine(Refusal):
    message = N_("Use at most %(decimals)s decimals.")


@dataclass(frozen=True)
class Deposit:
    free: int
    held: int
    claimable_at: int
    withdrawable_from: int
    withdrawable_until: int
    debt: int
    is_under_inspection: bool
    notice_at: int
    inspected_at: int
    now: int

    @property
    def can_claim(self) -> bool:
        return self.held > 0 and self.now >= self.claimable_at

    @property
    def has_notice(self) -> bool:
        return self.now < self.withdrawable_until

    @property
    def can_withdraw(self) -> bool:
        return self.withdrawable_from <= self.now < self.withdrawable_until

    @property
    def has_firm_dates(self) -> bool:
        """Until the inspection that follows every notice has ended, the vault's dates can move by 60 days."""
        return self.inspected_at >= self.notice_at and not self.is_under_inspection

    @property
    def earliest(self) -> int:
        return self.notice_at + NOTICE_SECONDS

    @property
    def latest(self) -> int:
        return self.notice_at + LONGEST_NOTICE_SECONDS


def of(session: Session, wallet: str | None) -> Deposit:
    standing = copy.standing(session, VAULT, wallet)
    return Deposit(
        free=standing.get("deposit", 0),
        held=standing.get("held", 0),
        claimable_at=standing.get("holdClaimableAt", 0),
        withdrawable_from=standing.get("withdrawableFrom", 0),
        withdrawable_until=standing.get("withdrawableUntil", 0),
        debt=standing.get("debt", 0),
        is_under_inspection=bool(standing.get("inspectionId")),
        notice_at=standing.get("noticeGivenAt", 0),
        inspected_at=standing.get("lastInspectionAt", 0),
        now=copy.chain_time(session),
    )


def minimum(session: Session) -> int:
    """In units. Zero until the vault's terms are indexed; the vault itself then decides."""
    terms = select(ChainLog.arguments).filter_by(contract=VAULT, event="TermsSet")
    return int((session.scalar(terms.order_by(ChainLog.id.desc()).limit(1)) or {}).get("minimumDeposit", 0))


def movements(platform: Platform, session: Session, wallet: str | None) -> Select[ChainLog]:
    """A query for the wallet's vault logs that pages can show: those for which a word `log.<event>` exists."""
    events = [code.removeprefix("log.") for code in platform.words if code.startswith("log.")]
    own = wallets.with_former(session, wallet) if wallet else []
    takes = ChainLog.event.in_(["DepositSlashed", "FullSlashApplied"])
    takes_nothing = takes & (ChainLog.arguments["amount"].as_float() == 0)
    shown = select(ChainLog).where(ChainLog.wallet.in_(own), ChainLog.contract == VAULT, ChainLog.event.in_(events))
    return shown.where(~takes_nothing)


def ending_of(session: Session, hold: ChainLog, wallet: str | None) -> ChainLog | None:
    """The log that ended a hold. `wallet` is the citizen's present one."""
    later = select(ChainLog).where(
        ChainLog.wallet.in_(wallets.with_former(session, wallet or "")), ChainLog.id > hold.id
    )
    return session.scalar(later.where(ChainLog.event.in_(ENDS_A_HOLD)).order_by(ChainLog.id).limit(1))


def typed_units(value: str, field: str, token: Token) -> int:
    """An amount as a person types it, in the token's units."""
    units: Decimal = typed.number(value, field).scaleb(token.decimals, Context(prec=100))
    if not 0 < units < 2**255:
        raise NotAnAmount(field)
    if units != int(units):
        raise TooFine(field, decimals=token.decimals)
    return int(units)


def owed(session: Session, person: Person) -> dict[str, object]:
    standing = copy.standing(session, VAULT, person.wallet)
    return {"hold": standing.get("held"), "debt": standing.get("debt")}
