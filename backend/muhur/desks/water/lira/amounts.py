"""The books count whole kuruş. The chain counts its token's units, which may be finer."""

from decimal import Decimal

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.core.chain.deployment import Deployment
from muhur.desks.water.deposits.service import NotAnAmount, TooFine
from muhur.shared.accounts.service import NoContractsYet
from muhur_oracle.tables.numbers import without_currency

MOST_LIRA = 10**9


class NoCashDesk(Refusal):
    status = 409
    message = N_("Lira can be recorded once the operator has run muhur chain add-accounts and restarted the service.")


class CoarseToken(Refusal):
    status = 409
    message = N_("The vault's currency has fewer than two decimals, so it cannot stand for lira and kuruş.")


class TooMuch(Refusal):
    message = N_("That is more than a billion lira. Check the amount.")


def kurus_of(lira: Decimal, field: str = "amount") -> int:
    if lira <= 0:
        raise NotAnAmount(field)
    if lira > MOST_LIRA:
        raise TooMuch(field)
    if lira != round(lira, 2):
        raise TooFine(field, decimals=2)
    return int(lira * 100)


def typed_kurus(value: str) -> int:
    return kurus_of(typed.number(without_currency(value), "amount"))


def lira_of(kurus: int) -> Decimal:
    return Decimal(kurus).scaleb(-2)


def units_per_kurus(session: Session) -> int:
    """Refuses an installation that cannot keep books of lira."""
    if (deployment := Deployment.stored(session)) is None:
        raise NoContractsYet
    if deployment.accounts is None:
        raise NoCashDesk
    if deployment.token.decimals < 2:
        raise CoarseToken
    return int(10 ** (deployment.token.decimals - 2))


def has_books(deployment: Deployment) -> bool:
    return deployment.accounts is not None and deployment.token.decimals >= 2
