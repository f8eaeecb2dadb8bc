"""The webhook `message.sent`, by which an operator's own program can carry messages."""

from collections.abc import Sequence

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.feature import Webhook
from muhur.core.people.models import Person
from muhur.shared.messages import webhooks
from muhur.shared.messages.models import Delivery, DeliveryState, Outgoing, OutgoingState
from muhur.shared.messages.wording import Worded

TYPE = "message.sent"


class MessageSent(BaseModel):
    user_id: str
    phone: str | None
    email: str | None
    link: str | None = Field(description="It signs the person in only if the webhook carries messages.")
    language: str
    subject: str = Field(description="For an e-mail.")
    body: str = Field(description="For an e-mail.")
    text: str = Field(description="For a text message.")


WEBHOOK = Webhook(
    TYPE,
    MessageSent,
    "A person with a phone number or an e-mail address gets a message. If the webhook was registered with `messages`,"
    " your answer of 2xx counts as handing the message over.",
)


def announce(
    session: Session, endpoints: Sequence[int], message_id: str, person: Person, worded: Worded, link: str | None
) -> None:
    data = {"user_id": person.user_id, "phone": person.phone, "email": person.email, "link": link, **vars(worded)}
    webhooks.queue(session, endpoints, message_id, TYPE, data)


def follow(session: Session, attempted: Sequence[int]) -> None:
    """Give each message the fate of its webhook to a carrier."""
    carried = select(Delivery, Outgoing).join(Outgoing, Outgoing.message_id == Delivery.message_id)
    for delivery, outgoing in session.execute(carried.where(Delivery.id.in_(attempted))).all():
        if delivery.state == DeliveryState.DELIVERED:
            delivery.body = "{}"  # It holds a link that signs the person in.
        if outgoing.state != OutgoingState.HANDED_OVER:
            outgoing.attempts, outgoing.last_error = delivery.attempts, delivery.last_error
            if delivery.state != DeliveryState.WAITING:
                is_delivered = delivery.state == DeliveryState.DELIVERED
                outgoing.state = OutgoingState.HANDED_OVER if is_delivered else OutgoingState.FAILED
                outgoing.finished_at = clock.now()
