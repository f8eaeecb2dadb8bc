"""The bank's records as files. The columns are the fields of the API."""

from collections.abc import Callable, Sequence
from zoneinfo import ZoneInfo

from sqlalchemy.orm import Session

from muhur.base.database.base import Base
from muhur.base.roles import Role
from muhur.core.people.models import Person
from muhur.core.tables.service import ImportKind
from muhur.desks.credit import records
from muhur.desks.credit.models import Account, Instalment, Loan, TermDeposit, Transaction
from muhur_oracle.tables import Column

Add = Callable[[Session, ZoneInfo, records.Values], bool]

_ACCOUNT = Column("account", "text", aliases=("account_id", "hesap", "hesap_no"))
_LOAN = Column("loan", "text", aliases=("loan_id", "kredi_no"))
_AMOUNT = Column("amount", "decimal", aliases=("tutar",))
_OPENED = Column("opened_on", "date", aliases=("açılış_tarihi",))


def _kind(name: str, add: Add, holds: Sequence[type[Base]], *columns: Column) -> ImportKind:
    return ImportKind(
        name,
        columns,
        lambda platform, session, row, _: add(session, platform.settings.timezone, row.values),
        is_divisible=True,
        holds=holds,
        roles=[Role.ANALYST],
    )


KINDS = [
    _kind(
        "accounts",
        records.add_account,
        [Account, Person],
        _ACCOUNT,
        _OPENED,
        Column("opening_balance", "decimal", required=False, aliases=("açılış_bakiyesi",)),
        Column("holder", "text", required=False, aliases=("reference", "müşteri_no")),
        Column("name", "text", required=False, aliases=("ad_soyad",)),
        Column("wallet", "text", required=False, aliases=("cüzdan",)),
    ),
    _kind(
        "transactions",
        records.add_transaction,
        [Transaction],
        Column("transaction", "text", aliases=("transaction_id", "işlem_no")),
        _ACCOUNT,
        Column("date", "datetime", aliases=("created_at", "tarih")),
        Column("type", "text", aliases=("transaction_type", "tür")),
        _AMOUNT,
    ),
    _kind(
        "loans", records.add_loan, [Loan], _LOAN, _ACCOUNT, Column("granted_on", "date", aliases=("tarih",)), _AMOUNT
    ),
    _kind(
        "instalments",
        records.add_instalment,
        [Instalment],
        _LOAN,
        Column("due_on", "date", aliases=("vade_tarihi",)),
        _AMOUNT,
        Column("paid_on", "date", required=False, aliases=("ödeme_tarihi",)),
    ),
    _kind(
        "term_deposits",
        records.add_term_deposit,
        [TermDeposit],
        Column("deposit", "text", aliases=("deposit_id", "mevduat_no")),
        _ACCOUNT,
        _OPENED,
        Column("matures_on", "date", aliases=("vade_tarihi",)),
        _AMOUNT,
        Column("closed_on", "date", required=False, aliases=("kapanış_tarihi",)),
    ),
]
