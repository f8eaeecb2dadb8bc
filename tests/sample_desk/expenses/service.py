from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import advisory_lock
from muhur.core.ledger import decisions, policies
from muhur.core.people import service as people
from muhur.desks.expenses.models import Claim
from muhur_oracle.judges import expenses

POLICY = "expenses"
KIND = "expense.claimed"


def claim(session: Session, user_id: str, receipt: str, lira: int) -> tuple[Claim, bool]:
    """Returns the claim, and whether it is new. A receipt that is sent again keeps its first decision."""
    advisory_lock(session, "expenses")
    if known := session.scalar(select(Claim).where(Claim.receipt == receipt)):
        return known, False
    person, policy, facts = people.user(session, user_id), policies.in_force(session, POLICY), {"lira": lira}
    draft = decisions.draft(person, KIND, facts, expenses.judge(facts, policy.body), expenses.NAME, policy.reference)
    new = Claim(person_id=person.id, decision=decisions.write(session, draft), receipt=receipt, lira=lira)
    session.add(new)
    return new, True
