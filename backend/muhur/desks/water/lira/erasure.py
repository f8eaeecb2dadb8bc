"""The books must still add up after an erasure, so their rows stay, with no name, reference or IBAN."""

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row
from muhur.base.disclosure import Shown, Withheld
from muhur.base.feature import Erasure
from muhur.base.refusals import N_
from muhur.core.chain import copy
from muhur.core.chain.deployment import Deployment
from muhur.core.chain.models import ActionState, ChainAction
from muhur.core.people.models import Person
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.lira import books, payments, payouts
from muhur.desks.water.lira.models import Payee, Payment, PaymentState, Payout, PayoutState, Source
from muhur.shared.accounts import service as accounts


def _obstacles(session: Session, person: Person) -> dict[str, object]:
    """A deposit that only the utility can pay back would be lost with its owner's name."""
    is_open = any(any_row(session, payments.matching(status, "", person.id)) for status in ("waiting", "pending"))
    owed = payouts.standing(person.id).where(Payout.state != PayoutState.PAID)
    # The call that takes a payout off the chain is sealed with the entries that the erasure would empty.
    is_unsent = Payout.action_id.is_(None) | Payout.action.has(ChainAction.state != ActionState.REFUSED)
    leaving = select(Payout.id).filter_by(person_id=person.id, state=PayoutState.PAID, redeemed_log_id=None)
    leaving = leaving.where(Payout.holder.is_not(None), is_unsent)
    deployment, standing = Deployment.stored(session), copy.standing(session, VAULT, person.wallet)
    is_receipt = deployment and deployment.accounts and not deployment.accounts.token_is_transferable
    is_paid_in_lira = is_receipt or accounts.at(session, person.wallet)
    return {
        "lira_owed": is_open or any_row(session, owed),
        "lira_leaving": any_row(session, leaving),
        "lira_deposit": is_paid_in_lira and (standing.get("deposit") or standing.get("refund")),
    }


def _scrub(session: Session, person: Person) -> None:
    nameless = {"person_id": None, "reference": None}
    session.execute(update(Payout).filter_by(person_id=person.id).values(**nameless, iban=None))
    for payment in session.scalars(select(Payment).filter_by(person_id=person.id)).all():
        payment.person = payment.reference = payment.description = None
        if payment.source == Source.EARLIER:  # Its reference is the subscriber number, which a hash would not hide.
            payment.key = None
        payment.as_given = payment.as_given | {"person": None, "line": None}


ERASURE = Erasure(
    owned=[Payee.person_id],
    scrubbed=[Payment, Payout],
    obstacles=_obstacles,
    prepare=_scrub,
    lock=lambda _person: books.LOCK,
)


DISCLOSURE: list[Shown | Withheld] = [
    Shown(Payee, N_("Your IBAN")),
    Shown(
        Payment,
        N_("Money paid in"),
        without=[
            Payment.description,
            Payment.recorded_by,
            Payment.key,
            Payment.as_given,
            Payment.retry_at,
            Payment.version,
            Payment.sent_as,
        ],
        only=Payment.state != PaymentState.VOID,
        theirs=lambda _platform, person: Payment.person_id == person.id,
    ),
    Shown(
        Payout,
        N_("Money paid out"),
        without=[Payout.log_key, Payout.version, Payout.batch, Payout.paid_by],
        theirs=lambda _platform, person: Payout.person_id == person.id,
    ),
]
