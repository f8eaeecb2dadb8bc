"""The `payouts` file. Importing it again, with references filled in, marks those payouts as paid."""

from collections.abc import Iterable, Iterator
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import RECORD_READERS, Actor, Role
from muhur.core.tables.service import ImportKind
from muhur.desks.water.lira import amounts, books, payouts
from muhur.desks.water.lira.models import Method, Payout
from muhur_oracle.tables import Column, Row

COLUMNS = [
    Column("id", "integer"),
    *(Column(name, "text", required=False) for name in ("name", "subscriber", "iban")),
    Column("amount", "money"),
    *(Column(name, "text", required=False) for name in ("origin", "status", "method", "reference")),
    Column("paid_on", "date", required=False),
]


class NoSuchPayout(Refusal):
    field = "id"
    message = N_("No payout has this number and this amount.")


def rows(session: Session, found: Iterable[Payout]) -> Iterator[dict[str, Any]]:
    for payout in found:
        yield {
            **{name: getattr(payout, name) for name in ("id", "origin", "status", "method", "reference", "paid_on")},
            "name": payout.person and payout.person.name,
            "subscriber": payout.person and payout.person.user_id,
            "iban": payouts.iban_for(session, payout),
            "amount": amounts.lira_of(payout.kurus),
        }


def _export(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    return rows(session, session.scalars(payouts.matching().order_by(Payout.id)).all())


def _mark(platform: Platform, session: Session, row: Row, actor: Actor) -> bool:
    """A row that was exported as paid is left alone: an old file must not redo what a clerk has undone."""
    books.lock(session)
    payout = session.get(Payout, row["id"]) if 0 < row["id"] < 2**63 else None
    if payout is None or amounts.lira_of(payout.kurus) != row["amount"]:
        raise NoSuchPayout
    if row["reference"] is None or (row["paid_on"] and row["status"] == "paid"):
        return False
    method = typed.choice(row["method"] or Method.BANK, "method", Method)
    return payouts.mark_paid(platform, session, actor, payout.id, method, row["reference"])


PAYOUTS = ImportKind("payouts", COLUMNS, _mark, export=_export, roles=[Role.CLERK], other_readers=RECORD_READERS)
