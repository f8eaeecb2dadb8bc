"""The `deposits` file: a bank statement, or a list of the deposits that the utility held before."""

import re
from collections import Counter
from collections.abc import Mapping

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.tables.service import ImportKind, at_line, leave_out, remark
from muhur.desks.water.homes.history import InTheFuture
from muhur.desks.water.homes.naming import REFERENCE
from muhur.desks.water.lira import amounts, books, payments, subscribers
from muhur.desks.water.lira.models import Purpose, Source, WaitCause
from muhur_oracle.tables import Column, Row
from muhur_oracle.tables.header import fold, is_blank
from muhur_oracle.tables.model import Cell
from muhur_oracle.tables.numbers import without_decimal_zero

_NAMING = ("subscriber", "citizen_id", "serial", "wallet")
_SUM = re.compile(
    r"(genel|ara)?toplam(alacak|borc|tutar|bakiye)?|(grand|sub)?totals?|dev(ir|reden)(bakiye)?(si)?"
    r"|(onceki|son|acilis|kapanis|kullanilabilir)?bakiye(si)?|(opening|closing)balance"
)
_FIGURE = re.compile(r"(?=.*\d)\S{1,60}( \S{1,20})?")
"""An id or a date, as opposed to a sentence."""
_PURPOSES = {Purpose.DEPOSIT: r"\b(depo[sz]it|guvence|teminat)", Purpose.DEBT: r"\b(borc(?!lu)|debt)"}
_BILL = re.compile(r"\b(fatura|bills?\b|invoice)")
_IS_INCOMING = {
    **dict.fromkeys(("a", "alacak", "c", "cr", "credit", "gelen"), True),
    **dict.fromkeys(("b", "borc", "d", "dr", "debit", "giden"), False),
}


class NotLira(Refusal):
    field = "currency"
    message = N_("Only lira can be recorded.")


class NotAPurpose(Refusal):
    field = "purpose"
    message = N_("Write deposit or debt, or in Turkish depozito or borç.")


class NotADirection(Refusal):
    field = "direction"
    message = N_("Write A or credit for money that came in, and B or debit for money that went out.")


class Unidentifiable(Refusal):
    field = "reference"
    message = N_("A row needs a reference, or a date and a description, or a subscriber. Else it could be paid twice.")


class UnknownCitizen(Refusal):
    message = N_("No enrolled citizen has this. Import the enrolments first.")


class SecondEarlierDeposit(Refusal):
    field = "reference"
    message = N_("This subscriber already has a deposit from before. Give each further payment a reference.")


def _is_entry(cells: Mapping[str, Cell]) -> bool:
    """False for totals, balances and small print, and for money going out where that has a column of its own."""
    filled = {name: cell for name, cell in cells.items() if not is_blank(cell)}
    with_figure = {name for name, cell in filled.items() if _FIGURE.fullmatch(str(cell).strip())}
    is_named = not with_figure.isdisjoint(_NAMING)
    is_sum = not is_named and any(_SUM.fullmatch(fold(str(cell))) for cell in filled.values())
    if is_sum or filled.keys() <= {"amount", "debit"}:
        return False
    if "amount" in filled or "debit" in filled:
        return "amount" in filled
    return is_named or ("date" in with_figure and len(filled) > 1)  # It has lost its amount, so the file is refused.


def _add_all(platform: Platform, session: Session, rows: list[Row], actor: Actor) -> int:
    amounts.units_per_kurus(session)
    added, alike = 0, Counter[str]()
    for row in rows:
        with at_line(row):
            if not _is_incoming(row):
                leave_out(session, row, "outgoing")
                continue
            received = _received(platform, session, row, alike)
            try:
                payment, is_new = payments.record(session, actor, received)
            except payments.ReferenceUsed:
                if received.source is Source.EARLIER:
                    raise SecondEarlierDeposit from None
                raise
            if payment.status == "waiting" and payment.cause in (
                WaitCause.UNKNOWN_SUBSCRIBER,
                WaitCause.UNCLEAR_PURPOSE,
            ):
                remark(session, row, payment.cause)
            added += is_new
    return added


def _is_incoming(row: Row) -> bool:
    if row["currency"] not in (None, "₺") and fold(row["currency"]) not in ("tl", "try", "turklirasi"):
        raise NotLira
    if row["direction"] is not None and fold(row["direction"]) not in _IS_INCOMING:
        raise NotADirection
    return bool(row["amount"] > 0 and _IS_INCOMING[fold(row["direction"] or "a")])


def _received(platform: Platform, session: Session, row: Row, alike: Counter[str]) -> payments.Received:
    """`alike` counts the rows so far that have no reference and cannot be told apart."""
    kurus, description = amounts.kurus_of(row["amount"]), (row["description"] or "")[:500] or None
    line = f"{row['date']} {description}" if row["date"] and description else None
    paid_on, person = row["date"] or books.today(platform), _person(session, row)
    if paid_on > books.today(platform):
        raise InTheFuture("date")
    reference, source = typed.optional_text(row["receipt"] or row["reference"], "reference") or "", Source.STATEMENT
    if not any(char.isalnum() and char != "0" for char in reference):
        if line is None:
            reference, source = _earlier_reference(row, person, alike), Source.EARLIER
        else:
            alike[name := f"{paid_on}/{payments.digest(f'{kurus} {line}')[:12]}"] += 1
            reference = f"{name}/{alike[name]}"
    purpose, is_unclear = _purpose(row["purpose"], description)
    hints = [description, row["payer"], *(row[name] for name in _NAMING if person is None)]
    shown = " · ".join(str(hint)[:500] for hint in hints if hint) or None
    return payments.Received(person, kurus, reference, purpose, source, paid_on, shown, line, is_unclear)


def _earlier_reference(row: Row, person: Person | None, alike: Counter[str]) -> str:
    """A subscriber has one deposit from before, so their number can stand for its reference."""
    number = person.user_id if person else row["subscriber"] and without_decimal_zero(row["subscriber"])
    if number is None:
        named_by = next((name for name in _NAMING if row[name] is not None), None)
        raise UnknownCitizen(named_by) if named_by else Unidentifiable
    alike[reference := f"earlier/{number}"] += 1
    if alike[reference] > 1:
        raise SecondEarlierDeposit
    return reference


def _person(session: Session, row: Row) -> Person | None:
    if row["subscriber"] is not None:
        return subscribers.by_number(session, typed.text(row["subscriber"], "subscriber"))
    if row["citizen_id"] is not None:
        person = session.get(Person, row["citizen_id"]) if 0 < row["citizen_id"] < 2**63 else None
        return person if person and person.wallet else None
    if row["wallet"] is not None:
        return people.by_wallet(session, typed.wallet(row["wallet"]))
    if row["serial"] is not None:
        return subscribers.by_serial(session, row["serial"])
    return subscribers.by_description(session, row["description"]) if row["description"] else None


def _purpose(given: str | None, description: str | None) -> tuple[Purpose | None, bool]:
    """What the row says the money is for, and whether a clerk has to decide: it may be an ordinary water bill."""
    text = typed.search_form(given or description or "")
    named = [purpose for purpose, words in _PURPOSES.items() if re.search(words, text)]
    if given and len(named) != 1:
        raise NotAPurpose
    if len(named) > 1 or (not given and _BILL.search(text)):
        return None, True
    return next(iter(named), None), False


def _optional(name: str, *aliases: str) -> Column:
    return Column(name, "text", required=False, aliases=aliases)


_AMOUNTS = (
    "tutar",
    "işlem_tutarı",
    "alacak",
    "alacak_tutarı",
    "giren",
    "gelen",
    "credit",
    "depozito",
    "güvence_bedeli",
    "deposit",
)
_DATES = ("tarih", "işlem_tarihi", "tarih_saat", "ödeme_tarihi", "transaction_date", "paid_on")
DEPOSITS = ImportKind(
    "deposits",
    [
        Column(
            "amount", "money", aliases=[name + unit for name in ("amount", *_AMOUNTS) for unit in ("", "tl", "try")]
        ),
        _optional("reference", "referans", "referans_no", "referans_numarası", "ref_no"),
        _optional("receipt", "dekont_no", "fiş_no", "fiş_dekont_no", "makbuz_no", "işlem_no"),
        _optional("subscriber", "subscriber_number", "subscriber_no", "user_id", "abone", *REFERENCE),
        Column("citizen_id", "integer", required=False),
        _optional("serial", "meter_serial", "seri_no", "sayaç_no"),
        _optional("wallet", "cüzdan"),
        _optional("purpose", "amaç", "ödeme_türü"),
        Column("date", "date", required=False, aliases=_DATES),
        _optional("description", "açıklama", "işlem_açıklaması"),
        _optional("payer", "gönderen", "gönderen_adı", "ad_soyad", "name"),
        _optional("direction", "b_a", "borç_alacak"),
        Column("debit", "money", required=False, aliases=("borç", "borç_tl", "borç_tutarı", "çıkan", "giden")),
        _optional("currency", "para_birimi", "döviz", "döviz_cinsi"),
    ],
    add_all=_add_all,
    is_entry=_is_entry,
    note="A running server takes them to the chain. Any that cannot be used wait under Cash desk.",
    roles=[Role.CLERK],
)
