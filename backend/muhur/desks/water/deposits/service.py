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
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.shared.messages import service as messages

VAULT = "DepositVault"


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


def of(session: Session, wallet: str | None) -> Deposit:
    standing = copy.standing(session, VAULT, wallet)
    names = ("deposit", "held", "holdClaimableAt", "withdrawableFrom", "withdrawableUntil", "debt")
    free, held, claimable_at, withdrawable_from, withdrawable_until, debt = (standing.get(name, 0) for name in names)
    is_under_inspection, now = bool(standing.get("inspectionId")), copy.chain_time(session)
    return Deposit(free, held, claimable_at, withdrawable_from, withdrawable_until, debt, is_under_inspection, now)


def movements(platform: Platform, session: Session, wallet: str | None) -> Select[ChainLog]:
    """A query for the wallet's vault logs that pages can show: those for which a word `log.<event>` exists."""
    events = [code.removeprefix("log.") for code in platform.words if code.startswith("log.")]
    own = wallets.with_former(session, wallet) if wallet else []
    return select(ChainLog).where(ChainLog.wallet.in_(own), ChainLog.contract == VAULT, ChainLog.event.in_(events))


def typed_units(value: str, field: str, token: Token) -> int:
    """An amount as a person types it, in the token's units."""
    units: Decimal = typed.number(value, field).scaleb(token.decimals, Context(prec=100))
    if not 0 < units < 2**255:
        raise NotAnAmount(field)
    if units != int(units):
        raise TooFine(field, decimals=token.decimals)
    return int(units)


def tell_of_hold(_platform: Platform, session: Session, log: ChainLog) -> None:
    person = people.by_wallet(session, log.arguments["user"])
    if person is not None and log.arguments["amount"]:
        amount = str(log.arguments["amount"])
        messages.notify(session, person.id, "held", link="/app/me/deposit", key=log.key, amount=amount)


def owed(session: Session, person: Person) -> dict[str, object]:
    standing = copy.standing(session, VAULT, person.wallet)
    return {"hold": standing.get("held"), "debt": standing.get("debt")}
