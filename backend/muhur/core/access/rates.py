"""Rate limits. They are counted in the database, so that they hold across servers and restarts."""

import math
from dataclasses import dataclass
from datetime import timedelta
from hashlib import sha256
from ipaddress import IPv6Address, IPv6Network, ip_address

from fastapi import Request
from sqlalchemy import case, delete, select, update
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access import service
from muhur.core.access.guards import CITIZEN_COOKIE, STAFF_COOKIE
from muhur.core.access.models import Attempts
from muhur.core.web.context import platform_of

ACCOUNT_FACTOR = 3
"""An account allows more guesses than one address may make, so that one address cannot lock its owner out."""
KEY_FACTOR = 100
WRONG_CODES, CODE_WINDOW = 5, timedelta(minutes=15)


class TooManyAttempts(Refusal):
    status = 429
    message = N_("That was too many attempts. Try again in %(seconds)s seconds.")


@dataclass(frozen=True)
class Allowance:
    of: str
    limit: int
    window: timedelta = timedelta(minutes=1)

    @property
    def name(self) -> str:
        """The key under which attempts are stored. It is hashed, since people may type a password as a username."""
        return sha256(self.of.encode()).hexdigest()


def sign_ins_from(request: Request) -> Allowance:
    return Allowance(f"sign-in from {_address(request)}", platform_of(request).settings.sign_ins_a_minute)


def sign_ins_as(platform: Platform, username: str) -> Allowance:
    name = typed.search_form(typed.text(username, "username", 80))
    return Allowance(f"sign-in as {name}", ACCOUNT_FACTOR * platform.settings.sign_ins_a_minute)


def codes_of(staff_id: int) -> Allowance:
    return Allowance(f"code of {staff_id}", WRONG_CODES, CODE_WINDOW)


def count_upload(request: Request) -> None:
    """Count an upload against the sender's API key or account, or else against their IP address."""
    platform, path = platform_of(request), request.scope["path"]
    limit = platform.settings.uploads_a_minute
    cookie = request.cookies.get(STAFF_COOKIE if path.startswith("/app/staff") else CITIZEN_COOKIE)
    bearer = request.headers.get("authorization", "").partition(" ")[2].strip()
    with platform.db.read() as session:
        if bearer and (key := service.key_for(platform.db, bearer)):
            allowance = Allowance(f"upload by {key.actor.id}", KEY_FACTOR * limit)
        elif cookie and (sign_in := service.sign_in_for(session, cookie)):
            allowance = Allowance(f"upload by {sign_in.wallet or sign_in.staff_id}", limit)
        else:
            allowance = Allowance(f"upload from {_address(request)}", limit)
    spend(platform, allowance)


def spend(platform: Platform, *allowances: Allowance) -> None:
    """Count one attempt against each allowance. If any is used up, count none and raise `TooManyAttempts`.

    An allowance's time window starts with its first attempt.
    """
    now = clock.now()
    # Check with a read first, so that a refusal costs no write.
    with platform.db.read() as session:
        for allowance in allowances:
            counted = select(Attempts.made, Attempts.until).where(Attempts.name == allowance.name)
            if (row := session.execute(counted).first()) and row.until > now and row.made >= allowance.limit:
                raise TooManyAttempts(seconds=math.ceil((row.until - now).total_seconds()))
    with platform.db.write(quiet=True) as session:
        for allowance in allowances:
            insert = (sqlite if platform.db.is_sqlite else postgresql).insert(Attempts)
            first, is_open = (
                insert.values(name=allowance.name, made=1, until=now + allowance.window),
                Attempts.until > now,
            )
            later = {
                "made": case((is_open, Attempts.made + 1), else_=1),
                "until": case((is_open, Attempts.until), else_=first.excluded.until),
            }
            counting = first.on_conflict_do_update(index_elements=[Attempts.name], set_=later)
            made, until = session.execute(counting.returning(Attempts.made, Attempts.until)).one()
            if made > allowance.limit:
                raise TooManyAttempts(seconds=math.ceil((until - now).total_seconds()))


def give_back(session: Session, *allowances: Allowance, times: int = 1) -> None:
    """Stop counting attempts that succeeded, since a whole office may sign in from one address."""
    for allowance in allowances:
        left = case((Attempts.made > times, Attempts.made - times), else_=0)
        session.execute(update(Attempts).where(Attempts.name == allowance.name).values(made=left))


def forgive(session: Session, allowance: Allowance) -> None:
    session.execute(delete(Attempts).where(Attempts.name == allowance.name))


def forget_past(platform: Platform) -> None:
    past = select(Attempts.name).where(Attempts.until < clock.now()).with_for_update(skip_locked=True)
    with platform.db.write(quiet=True) as session:
        session.execute(delete(Attempts).where(Attempts.name.in_(past)))


def _address(request: Request) -> str:
    """The visitor's IP address. For IPv6 it is the /64 network, since one subscriber has all of that.

    Behind a trusted proxy, the server has already put the visitor's address in `request.client`.
    """
    host = request.client.host if request.client else ""
    try:
        address = ip_address(host)
    except ValueError:
        return host
    if isinstance(address, IPv6Address):
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
    return host
