"""Open matters that block an erasure, since erasing would take their evidence from the operator or the person."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row
from muhur.base.refusals import N_
from muhur.core.chain import copy, outbox
from muhur.core.chain.models import ChainAction
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person

WORDS = {
    "obstacle.guest": N_("This record stands for every unnamed payer, and is not a person."),
    "obstacle.chain": N_("Something about them is still on its way to or from the chain."),
    "obstacle.reading": N_("A file of theirs is being read."),
}


def of_any_person(session: Session, person: Person) -> dict[str, object]:
    orders = (
        select(ChainAction.id).join(Decision).where(Decision.person_id == person.id, ChainAction.state.in_(outbox.OPEN))
    )
    is_behind = person.wallet and not copy.is_caught_up(session)
    return {"guest": person.is_guest, "chain": is_behind or any_row(session, orders)}
