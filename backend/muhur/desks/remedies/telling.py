"""Reminding people of the time to appeal, and knowing whether they were told of a penalty at all."""

from sqlalchemy.orm import Session

from muhur.core.chain.deployment import Token
from muhur.core.people import service as people
from muhur.desks.remedies.appeals import PAGE
from muhur.desks.remedies.penalties import Penalty, PenaltyState
from muhur.shared.messages import service as messages
from muhur.shared.messages import told
from muhur.shared.messages.models import DEADLINE

REMINDER_SECONDS = 7 * 86_400


def remind(session: Session, penalty: Penalty, token: Token) -> None:
    is_closing = penalty.state is PenaltyState.OPEN and penalty.now >= penalty.appeal["appealBy"] - REMINDER_SECONDS
    if not (is_closing or penalty.is_releasable) or (person := people.by_wallet(session, penalty.wallet)) is None:
        return
    if is_closing:
        deadline, key = {DEADLINE: str(penalty.appeal["appealBy"])}, f"{penalty.topic}reminder"
        messages.notify(session, person.id, f"{penalty.kind}_reminder", link=PAGE, key=key, **deadline)
    elif not is_known(session, penalty):
        amount = str(
            token.rounded_up(penalty.forfeit["amount"] + penalty.forfeit["paid"] - penalty.forfeit["released"])
        )
        messages.notify(session, person.id, "verdict_final", link=PAGE, key=f"{penalty.topic}final", amount=amount)


def is_known(session: Session, penalty: Penalty) -> bool:
    """Whoever appealed knows. So, for want of anyone to tell, does a wallet that is not enrolled."""
    person = people.by_wallet(session, penalty.wallet)
    return person is None or bool(penalty.appeal["answerBy"]) or told.is_told(session, person.id, penalty.topic)
