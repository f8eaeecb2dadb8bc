"""Checking a password and a code, within the allowance for guesses."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import Request
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.core.access import rates, second_factor, service
from muhur.core.access.models import Staff
from muhur.core.web.context import platform_of


@contextmanager
def checked(request: Request, username: str, password: str, code: str | None) -> Iterator[tuple[Session, Staff]]:
    """Check the password and the code, then open a write transaction. If `code` is None, the password is enough."""
    platform = platform_of(request)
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
            second_factor.check(platform.cipher, staff, code)
            rates.forgive(session, rates.codes_of(staff.id))
        yield session, staff
