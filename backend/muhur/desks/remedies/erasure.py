"""What erasing a person means at this desk."""

from sqlalchemy.orm import Session

from muhur.base.disclosure import Shown, Withheld
from muhur.base.feature import Erasure
from muhur.base.refusals import N_
from muhur.core.people.models import Person
from muhur.desks.remedies import penalties, replacements
from muhur.desks.remedies.models import Statement
from muhur.desks.remedies.penalties import PenaltyState

_UNDECIDED = (PenaltyState.OPEN, PenaltyState.WAITING, PenaltyState.UNANSWERED)


def _obstacles(session: Session, person: Person) -> dict[str, object]:
    return {
        "appeal": any(penalty.state in _UNDECIDED for penalty in penalties.of(session, person.wallet)),
        "replacement": replacements.of(session, person.wallet),
    }


ERASURE = Erasure(owned=[Statement.person_id], obstacles=_obstacles)


DISCLOSURE: list[Shown | Withheld] = [Shown(Statement, N_("Your statements in appeals"))]
