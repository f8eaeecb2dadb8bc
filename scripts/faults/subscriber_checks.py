"""What must hold for people with no wallet once the faults are over. Each check yields what it finds wrong."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sqlalchemy import delete, select, update

from muhur.base import clock
from muhur.base.database.models import Memo
from muhur.desks.water.lira import reconciling
from muhur.desks.water.lira.models import Payment
from muhur.shared.messages.models import Channel, Content, Notification, Outgoing, OutgoingState
from scripts.faults.comparing import equal
from scripts.faults.rig import Rig
from scripts.faults.subscribers import Subscription
from scripts.testbed.world import LIRA

KURUS = LIRA // 100


def skip_the_pauses(rig: Rig) -> None:
    """A message waits minutes after a failure, or after its sender was killed. The round does not wait so long."""
    with rig.world.db.write() as session:
        session.execute(update(Notification).where(Notification.send_after.is_not(None)).values(send_after=clock.now()))
        session.execute(update(Outgoing).where(Outgoing.state == OutgoingState.WAITING).values(due_at=clock.now()))
        session.execute(delete(Memo).where(Memo.name.startswith("resting ")))


def each_payment_and_call_happened_once(rig: Rig, subscriptions: Sequence[Subscription]) -> Iterator[str]:
    """By the chain's own logs."""
    world = rig.world
    for one in subscriptions:
        address, paid = one.subscriber.address, [kurus * KURUS for kurus in one.paid_kurus]
        paid_in, keys, relayed, notices = (
            world.chain.contracts[contract].events[event].get_logs({argument: address}, from_block=0)
            for contract, event, argument in (
                ("CashDesk", "PaidIn", "holder"),
                ("Accounts", "KeyAdded", "account"),
                ("Accounts", "Executed", "account"),
                ("DepositVault", "NoticeGiven", "user"),
            )
        )
        found = {
            "books": [payment.status for payment in world.all(Payment, Payment.person_id == one.subscriber.id)],
            "paid in": sorted(log["args"]["amount"] for log in paid_in),
            "deposit": world.standing(one.subscriber).deposit,
            "keys, relayed calls and notices": (len(keys), len(relayed), len(notices)),
        }
        expected = {
            "books": ["done"] * len(paid),
            "paid in": paid,
            "deposit": sum(paid),
            "keys, relayed calls and notices": (1, 2 * one.notices, one.notices),
        }
        yield from equal(f"the account of subscriber {one.subscriber.id}", found, expected)
    books = reconciling.reconcile(world.chain, world.db)
    yield from equal("the reconciliation", (books.is_compared, books.differences), (True, []))


def every_message_arrived(rig: Rig, subscriptions: Sequence[Subscription]) -> Iterator[str]:
    """Each notification is in one message on each channel, and the carrier has got at least as many as we say."""
    received = _received(rig)
    for one in subscriptions:
        person = one.subscriber.id
        notices = [notice.id for notice in rig.world.all(Notification, Notification.person_id == person)]
        for channel, address in ((Channel.TEXT, one.phone[-10:]), (Channel.EMAIL, one.email)):
            sent = (Outgoing.person_id == person, Outgoing.channel == channel, _IS_HANDED_OVER)
            with rig.world.db.read() as session:
                carried = sorted(session.scalars(select(Content.notification_id).join(Outgoing).where(*sent)))
            yield from equal(f"notifications of subscriber {person} by {channel}", carried, notices)
            if not 0 < (count := len(rig.world.all(Outgoing, *sent))) <= received[address]:
                yield f"subscriber {person} got {received[address]} messages by {channel}, and we say {count}"


def totals(rig: Rig) -> dict[str, int]:
    handed_over = rig.world.all(Outgoing, _IS_HANDED_OVER)
    return {
        "messages": len(handed_over),
        "messages_retried": sum(message.attempts > 1 for message in handed_over),
        "messages_that_arrived_twice": _received(rig).total() - len(handed_over),
    }


_IS_HANDED_OVER = Outgoing.state == OutgoingState.HANDED_OVER


def _received(rig: Rig) -> Counter[str]:
    texts, mails = rig.gateway.received, rig.mail_server.received
    return Counter([*(text.number[-10:] for text in texts), *(mail["To"].addresses[0].addr_spec for mail in mails)])
