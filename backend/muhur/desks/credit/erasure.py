"""What erasing a person means at this desk."""

from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row
from muhur.base.disclosure import Shown, Why, Withheld
from muhur.base.feature import Erasure
from muhur.base.refusals import N_
from muhur.core.people.models import Person
from muhur.desks.credit.models import Account, Instalment, Loan, Run, Score, TermDeposit, Transaction


def _obstacles(session: Session, person: Person) -> dict[str, object]:
    theirs = select(Instalment.loan_id).join(Loan).join(Account).where(Account.person_id == person.id)
    return {"loan": any_row(session, theirs.where(Instalment.paid_on.is_(None)))}


def _unlist_accounts(session: Session, person: Person) -> None:
    account_ids = set(session.scalars(select(Account.id).where(Account.person_id == person.id)))
    for run in session.scalars(select(Run)).all() if account_ids else ():
        listed = {name: run.tally[name] for name in ("spammers", "failures") if name in run.tally}
        run.tally = run.tally | {
            name: [each for each in accounts if each["id"] not in account_ids] for name, accounts in listed.items()
        }


ERASURE = Erasure(
    owned=[
        Account.person_id,
        Transaction.account_id,
        Loan.account_id,
        Instalment.loan_id,
        TermDeposit.account_id,
        Score.account_id,
    ],
    scrubbed=[Run],
    obstacles=_obstacles,
    prepare=_unlist_accounts,
    lock=lambda _person: "credit",
)


DISCLOSURE: list[Shown | Withheld] = [
    Shown(Account, N_("Bank accounts"), without=[Account.points]),
    Shown(Transaction, N_("Bank transactions"), more=lambda one, _say: {"day": date.fromordinal(one.day)}),
    Shown(Loan, N_("Loans")),
    Shown(Instalment, N_("Instalments")),
    Shown(TermDeposit, N_("Term deposits")),
    Shown(Score, N_("Credit scores")),
    Withheld(Run, Why.WORKING_COPIES),
]
