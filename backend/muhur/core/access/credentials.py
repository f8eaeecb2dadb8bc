"""Checking a password and a code, within the allowance for guesses."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from fastapi import Request
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access import rates, recovery_codes, second_factor, service
from muhur.core.access.guards import this_sign_in
from muhur.core.access.models import SignIn, Staff
from muhur.core.web.context import platform_of

CONFIRMED_FOR = timedelta(minutes=10)


class ConfirmationNeeded(Refusal):
    status = 403
    message = N_("First confirm with your company account that it is you. Reload the page to do so.")


@contextmanager
def checked(request: Request, username: str, password: str, code: str | None) -> Iterator[tuple[Session, Staff]]:
    """Check the password and the code, then open a write transaction. If `code` is None, the password is enough."""
    platform = platform_of(request)
    service.need_passwords(platform.settings)
    guesses = (rates.sign_ins_from(request), rates.sign_ins_as(platform, username))
    rates.spend(platform, *guesses)
    with platform.db.read() as session:
        found = service.check_password(session, username, password)
    with platform.db.write(quiet=True) as session:
        rates.give_back(session, *guesses)
    if code is not None and code.strip():
        rates.spend(platform, rates.codes_of(found.id))
    with platform.db.write() as session:
        staff = find(session, Staff, found.id, lock=True)
        if staff.password_hash != found.password_hash or staff.closed_at is not None:
            raise service.WrongPassword
        if code is not None:
            if staff.totp_secret and recovery_codes.is_meant(code):
                recovery_codes.spend(session, staff, code)
            else:
                second_factor.check(platform.cipher, staff, code)
            rates.forgive(session, rates.codes_of(staff.id))
        yield session, staff


def prove_again(request: Request, staff: Actor, password: str) -> None:
    """Before a step that a stolen cookie must not take: the password, or else a new proof at the provider."""
    with platform_of(request).db.read() as session:
        here = this_sign_in(request, session)
    if here.issuer is None:
        with checked(request, staff.name, password, None):
            return
    if not is_confirmed(here):
        raise ConfirmationNeeded


def is_confirmed(here: SignIn) -> bool:
    return here.confirmed_at is not None and clock.now() < here.confirmed_at + CONFIRMED_FOR
