"""The bank account to which a citizen's payouts go. Only staff set it, since a link that signs in can go astray."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session
from stdnum import iban as ibans

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.ledger import decisions
from muhur.desks.water.homes import contact
from muhur.desks.water.lira import books
from muhur.desks.water.lira.models import Payee
from muhur.shared.messages import service as messages


class NotAnIban(Refusal):
    field = "iban"
    message = N_("That is not an IBAN, or it has a typing mistake. A Turkish one is TR and 24 digits.")


def iban_of(session: Session, person_id: int | None) -> str | None:
    return session.scalar(select(Payee.iban).filter_by(person_id=person_id))


def set_iban(session: Session, actor: Actor, person_id: int, value: str | None, seen: str | None = None) -> str | None:
    """An empty value removes it. `seen` is the IBAN that the clerk's page showed."""
    given = typed.optional_text(value, "iban", 60)
    if given and not ibans.is_valid(given):
        raise NotAnIban
    books.lock(session)
    person, before, after = (
        contact.enrolled(session, person_id),
        iban_of(session, person_id),
        given and ibans.compact(given),
    )
    if after == before:
        return before
    if seen not in (None, before or ""):
        raise ChangedMeanwhile(N_("Someone has changed the IBAN. It is now: %(iban)s."), iban=before or "-")
    session.execute(delete(Payee).filter_by(person_id=person_id))
    decisions.record(session, person, "lira.iban", {}, {"before": before, "after": after, "by": actor.id})
    if after:
        session.add(Payee(person_id=person_id, iban=after))
    code = "lira_iban_set" if after else "lira_iban_removed"
    messages.notify(session, person_id, code, link=books.OWN_PAGE, key=None, ending=(after or "")[-4:])
    return after
