"""Open matters. Erasing would take the evidence for them away, from the operator or from the person."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.cases.models import Case, Status
from muhur.chain import copy, outbox
from muhur.chain.models import ChainAction
from muhur.credit.models import Account, Instalment, Loan
from muhur.decisions.models import Decision
from muhur.deposits.service import VAULT
from muhur.documents.models import Application, Submission
from muhur.documents.models import State as SubmissionState
from muhur.inspections import planning, roster, verdicts
from muhur.meters.models import Reading
from muhur.meters.models import State as ReadingState
from muhur.people.models import GUEST, Person
from muhur.refusals import N_
from muhur.remedies import penalties, replacements
from muhur.risk import blocks

WORDS = {
    "obstacle.guest": N_("This record stands for every unnamed payer, and is not a person."),
    "obstacle.chain": N_("Something about them is still on its way to or from the chain."),
    "obstacle.hold": N_("Part of their deposit is on hold."),
    "obstacle.debt": N_("They have a debt in the vault."),
    "obstacle.inspection": N_("An inspection of their home is open."),
    "obstacle.appeal": N_("A penalty of theirs can still be appealed, or its appeal is undecided."),
    "obstacle.replacement": N_("Their wallet is being replaced."),
    "obstacle.case": N_("A case about them is open."),
    "obstacle.block": N_("They are blocked for now."),
    "obstacle.loan": N_("A loan of theirs has an unpaid instalment."),
    "obstacle.reading": N_("A file of theirs is being read."),
}
_UNDECIDED = (penalties.State.OPEN, penalties.State.WAITING, penalties.State.UNANSWERED)


def of(session: Session, person: Person) -> list[str]:
    return [code for code, stands in _each(session, person) if stands]


def _each(session: Session, person: Person) -> Iterator[tuple[str, object]]:
    def any_row(query: Select[Any]) -> bool:
        return session.execute(query.limit(1)).first() is not None

    standing, own = copy.standing(session, VAULT, person.wallet), person.id
    orders = select(ChainAction.id).join(Decision).where(Decision.person_id == own, ChainAction.state.in_(outbox.OPEN))
    is_behind = person.wallet and not copy.is_caught_up(session)
    instalments = select(Instalment.loan_id).join(Loan).join(Account).where(Account.person_id == own)
    readings = select(Reading.id).where(Reading.person_id == own, Reading.state == ReadingState.READING)
    submissions = select(Submission.id).join(Application).where(Application.person_id == own)
    yield "guest", person.subject == GUEST
    inspection = planning.open_of(session, own)
    is_opening = inspection and inspection.action and inspection.action.state in outbox.OPEN
    # A visit that only the calendar asks for, and that has not begun, is called off by the erasure.
    is_routine = inspection and inspection.cause in roster.CAN_WAIT and not (inspection.findings or inspection.missed)
    yield "chain", is_behind or is_opening or any_row(orders) or verdicts.is_settling(session, own)
    yield "hold", standing.get("held")
    yield "debt", standing.get("debt")
    yield "inspection", (inspection or standing.get("inspectionId")) and not is_routine
    yield "appeal", any(penalty.state in _UNDECIDED for penalty in penalties.of(session, person.wallet))
    yield "replacement", replacements.of(session, person.wallet)
    yield "case", any_row(select(Case.id).where(Case.person_id == own, Case.status != Status.CLOSED))
    yield "block", blocks.ends_at(session, own)
    yield "loan", any_row(instalments.where(Instalment.paid_on.is_(None)))
    yield "reading", any_row(readings) or any_row(submissions.where(Submission.state == SubmissionState.READING))
