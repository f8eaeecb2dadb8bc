"""Signing in by the link in a message, and asking for a new one."""

from datetime import timedelta

from fastapi import Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import NotFound
from muhur.core.access import cookies, links, rates
from muhur.core.access import service as access
from muhur.core.access.guards import CITIZEN_COOKIE
from muhur.core.people.models import Person
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render, show
from muhur.shared.messages import carriers, service

router = page_router()

LINKS_A_DAY = 5
MOST_SUBSCRIPTIONS = 10
"""How many of the subscriptions that share a phone get a link at once."""


@router.get("/l/{secret}")
def landing_page(request: Request, platform: PlatformOf, secret: str) -> Response:
    """This spends nothing and shows nothing personal: mail scanners and chat previews fetch links too."""
    with platform.db.read() as session:
        link = links.named(session, secret)
        person = session.get_one(Person, link.person_id) if link else None
        sign_in = access.sign_in_for(session, request.cookies.get(CITIZEN_COOKIE, ""))
        is_live = link is not None and links.is_live(link)
        if link and person and sign_in and sign_in.wallet == person.wallet and not is_live:
            return redirect(request, link.destination)
        can_renew = person is not None and carriers.can_reach(platform, session, person)
    return render(request, "messages/link.html", is_live=is_live, can_renew=can_renew)


@router.post("/l/{secret}")
def follow_link(request: Request, platform: PlatformOf, secret: str) -> Response:
    with platform.db.write(quiet=True) as session:
        sign_in, destination = links.redeem(session, secret)
    return cookies.signed_in(request, CITIZEN_COOKIE, sign_in, destination)


@router.post("/l/{secret}/renew")
def renew_link(request: Request, platform: PlatformOf, secret: str) -> Response:
    with platform.db.read() as session:
        if (link := links.named(session, secret)) is None:
            raise NotFound
    rates.spend(platform, rates.Allowance(f"links for {link.person_id}", LINKS_A_DAY, timedelta(days=1)))
    with platform.db.write() as session:
        _send_link(session, session.get_one(Person, link.person_id), link.destination)
    return show(request, "messages/link_sent.html")


@router.post("/sign-in/link")
def ask_for_link(request: Request, platform: PlatformOf, contact: Field = "") -> Response:
    """The answer is the same for anyone, so that it does not say who is a subscriber."""
    column, read = (Person.email, typed.email) if "@" in contact else (Person.phone, typed.phone)
    address = read(contact, "contact")
    for_address = rates.Allowance(f"links to {address}", LINKS_A_DAY, timedelta(days=1))
    rates.spend(platform, rates.sign_ins_from(request), for_address)
    with platform.db.write() as session:
        theirs = select(Person).where(column == address, Person.wallet.is_not(None)).order_by(Person.id)
        for person in session.scalars(theirs.limit(MOST_SUBSCRIPTIONS)).all():
            _send_link(session, person, "/app/me")
    return show(request, "messages/link_sent.html")


def can_send(platform: Platform) -> bool:
    with platform.db.read() as session:
        return bool(carriers.available(platform, session))


def _send_link(session: Session, person: Person, destination: str) -> None:
    service.notify(session, person.id, service.LINK, link=destination, at_once=True)
