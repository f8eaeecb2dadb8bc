"""Whose an account is. A holder is a person like any other desk's."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.refusals import N_, Refusal
from muhur.core.chain import copy
from muhur.core.people import service as people
from muhur.core.people.models import Person


class OtherHolder(Refusal):
    status = 409
    message = N_("This does not match the holder on record. Check the holder's number and wallet.")


def identify(
    session: Session, name: str, reference: str | None, wallet: str | None, known: Person | None = None
) -> tuple[Person, bool]:
    """Find or create the one person whom these identifiers name. Also returns whether anything was added.

    A missing reference or wallet is filled in, but nothing is overwritten.
    """
    by_reference = session.scalar(select(Person).where(Person.reference == reference)) if reference else None
    wallet = _successor(session, wallet) if wallet else None
    by_wallet = people.by_wallet(session, wallet) if wallet else None
    person = known or by_reference or by_wallet or Person(name=name)
    is_new = person.id is None
    for field, value, found in (("reference", reference, by_reference), ("wallet", wallet, by_wallet)):
        if value is None or found is person:
            continue
        if found is not None or getattr(person, field) is not None:
            raise OtherHolder("holder" if field == "reference" else field)
        setattr(person, field, value)
        is_new = True
    session.add(person)
    session.flush()
    return person, is_new


def _successor(session: Session, wallet: str) -> str:
    """The wallet that now replaces this one, or the wallet itself. The bank's records keep naming a lost wallet."""
    if people.by_wallet(session, wallet) is None:
        for contract in ("DepositVault", "RecyclingRewards"):
            if int(newer := copy.standing(session, contract, wallet).get("replacedBy", "0x0"), 16):
                return _successor(session, newer)
    return wallet
