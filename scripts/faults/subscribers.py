"""What people with no wallet do meanwhile: they pay lira, are sent messages, and sign with a passkey."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from scripts.faults.users import User, until
from scripts.testbed.world import Subscriber

if TYPE_CHECKING:
    from scripts.faults.load import Load

DEPOSIT_PAGE = "/app/me/deposit"


@dataclass
class Subscription:
    subscriber: Subscriber
    user: User
    phone: str
    email: str
    paid_kurus: list[int] = field(default_factory=list)
    invitations: int = 0
    notices: int = 0
    """How often they gave notice and took it back."""


def enrolled(load: "Load", number: int, name: str) -> Subscription:
    phone, email = f"+90532555{number:04}", f"sample{number}@example.org"
    subscriber = load.rig.world.subscriber(deposit=0, name=name, phone=phone, email=email)
    return Subscription(subscriber, User(load, subscriber), phone, email)


def pay(program: User, one: Subscription) -> None:
    """The bank's program sends each payment twice."""
    kurus = 100_01 + len(one.paid_kurus)
    reference = f"bank-{one.subscriber.id}-{kurus}"
    payment = {"amount": f"{kurus // 100}.{kurus % 100:02}", "reference": reference, "purpose": "deposit"}
    first, second = (program.json("POST", f"/citizens/{one.subscriber.id}/payments", json=payment) for _ in range(2))
    assert first["id"] == second["id"], f"the reference {reference} made two payments"
    one.paid_kurus.append(kurus)


def invite(program: User, one: Subscription) -> None:
    program.json("POST", f"/citizens/{one.subscriber.id}/invitations")
    one.invitations += 1


def claim(load: "Load", one: Subscription) -> None:
    def is_claimed() -> Any:
        return load.rig.world.chain.view("Accounts", "keyCount", one.subscriber.address)

    _take_step(load, one, "/app/me/keys/claim", "/app/me/keys", is_claimed)


def give_notice_and_cancel_it(load: "Load", one: Subscription) -> None:
    def has_notice() -> bool:
        return bool(load.rig.world.standing(one.subscriber).noticeGivenAt)

    def press(form: str, is_done: Callable[[], bool]) -> None:
        until(f"the page to offer {form}", lambda: f'action="{form}"' in one.user.ask("GET", DEPOSIT_PAGE).text)
        _take_step(load, one, form, DEPOSIT_PAGE, is_done)

    press(f"{DEPOSIT_PAGE}/notice", has_notice)
    press(f"{DEPOSIT_PAGE}/cancel-notice", lambda: not has_notice())
    one.notices += 1


def _take_step(load: "Load", one: Subscription, form: str, page: str, is_done: Callable[[], Any]) -> None:
    """Once the page has said yes, they do not press the button again: the service has to get it onto the chain."""

    def is_final() -> Any:
        return load.rig.chain.when_final(is_done)

    until(f"{form} to be taken", lambda: is_final() or one.user.submit(form) == page)
    until(f"{form} of subscriber {one.subscriber.id} to reach the chain", is_final)
