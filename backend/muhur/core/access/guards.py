"""Who may reach a route. Every route that is not public depends on one of these."""

import hmac
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from fastapi.routing import APIRoute
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import CASE_WORKERS, PERSON_READERS, RECORD_READERS, Actor, Role
from muhur.core.access import return_url, scopes, service
from muhur.core.access.models import SignIn, Staff
from muhur.core.people import service as people
from muhur.core.web.context import PlatformOf, SignInNeeded, platform_of

STAFF_COOKIE = "muhur_staff"
CITIZEN_COOKIE = "muhur_citizen"
OWN_ACCOUNT = "/app/staff/account"


class KeyNeeded(Refusal):
    status = 401
    message = N_("Send a valid API key as Authorization: Bearer.")


class NotAllowed(Refusal):
    status = 403
    message = N_("Your role does not allow this.")


class OutOfScope(Refusal):
    status = 403
    message = N_("This key lacks the scope %(scope)s.")


class SecondFactorNeeded(SignInNeeded):
    status = 403
    message = N_("Set up your second factor first.")


class StaleForm(Refusal):
    status = 403
    message = N_("This form is out of date. Reload the page and try again.")


class NoWallet(Refusal):
    status = 409
    message = N_("To sign, make a passkey on your account page, or have an admin record your wallet.")


@dataclass(frozen=True)
class Citizen:
    id: int
    name: str
    wallet: str
    key: str | None = None
    """The passkey or wallet with which they signed in. None if they came by a link."""


def key_holder(request: Request, bearer: HTTPAuthorizationCredentials | None, *roles: Role) -> Actor:
    key = service.key_for(platform_of(request).db, bearer.credentials) if bearer else None
    if key is None:
        raise KeyNeeded
    actor = _allowed(key.actor, roles)
    if key.scopes is not None and not scopes.covers(key.scopes, needed := scopes.needed_for(request)):
        raise OutOfScope(scope=needed)
    return actor


class _KeyGuard(HTTPBearer):
    """Reads the bearer token and checks the key in one dependency.

    FastAPI spends longer on each dependency than the key's look-up takes, so two would be slower.
    """

    def __init__(self, roles: tuple[Role, ...]) -> None:
        super().__init__(scheme_name="HTTPBearer", auto_error=False)
        self.roles = roles

    async def __call__(self, request: Request) -> Actor:  # type: ignore[override]
        bearer = await super().__call__(request)
        # An SQLite read never waits, and costs less than handing the work to a thread.
        if platform_of(request).db.is_sqlite:
            return key_holder(request, bearer, *self.roles)
        return await run_in_threadpool(key_holder, request, bearer, *self.roles)


def key_with(*roles: Role) -> Callable[..., Awaitable[Actor]]:
    return _KeyGuard(roles)


def key_roles(route: APIRoute) -> tuple[Role, ...] | None:
    """The roles whose keys reach a route, beside the admin. None if it depends on no key's guard."""
    return next((each.call.roles for each in route.dependant.dependencies if isinstance(each.call, _KeyGuard)), None)


def staff_with(*roles: Role, second_factor: bool = True) -> Callable[..., Actor]:
    def guard(request: Request, platform: PlatformOf, sent: Annotated[str | None, Depends(_sent_token)]) -> Actor:
        secret = request.cookies.get(STAFF_COOKIE, "")
        with platform.db.read() as session:
            sign_in = service.sign_in_for(session, secret)
            staff = session.get(Staff, sign_in.staff_id) if sign_in and sign_in.staff_id else None
            if not (sign_in and staff) or staff.closed_at or not service.still_counts(platform.settings, sign_in):
                raise SignInNeeded(return_url.sign_in_page(request, "/app/staff/sign-in", "/app/staff"))
            request.state.staff = actor = staff.actor
            lacks_factor = sign_in.issuer is None and staff.totp_secret is None
            request.state.must_enrol = platform.settings.require_second_factor and lacks_factor
        _check_token(request, secret, sent)
        if second_factor and request.state.must_enrol:
            raise SecondFactorNeeded(OWN_ACCOUNT)
        return _allowed(actor, roles)

    return guard


def this_sign_in(request: Request, session: Session, *, lock: bool = False) -> SignIn:
    """Of a request that has passed a guard for staff."""
    if (sign_in := service.sign_in_for(session, request.cookies[STAFF_COOKIE])) is None:
        raise StaleForm
    return find(session, SignIn, sign_in.id, lock=True) if lock else sign_in


def wallet_of(staff: Actor) -> str:
    if staff.wallet is None:
        raise NoWallet
    return staff.wallet


async def _sent_token(request: Request) -> str | None:
    return None if request.method in ("GET", "HEAD") else str((await request.form()).get("csrf", ""))


def _citizen(request: Request, platform: PlatformOf, sent: Annotated[str | None, Depends(_sent_token)]) -> Citizen:
    secret = request.cookies.get(CITIZEN_COOKIE, "")
    with platform.db.read() as session:
        sign_in = service.sign_in_for(session, secret)
        wallet = sign_in.wallet if sign_in else None
        person = people.by_wallet(session, wallet) if wallet else None
        if sign_in is None or wallet is None or person is None:
            raise SignInNeeded(return_url.sign_in_page(request, "/app/sign-in", "/app/me"))
        request.state.citizen = citizen = Citizen(person.id, person.name, wallet, sign_in.key)
    _check_token(request, secret, sent)
    return citizen


def _check_token(request: Request, secret: str, sent: str | None) -> None:
    request.state.csrf = expected = hmac.new(secret.encode(), b"csrf", "sha256").hexdigest()
    if sent is not None and not hmac.compare_digest(sent.encode(), expected.encode()):
        raise StaleForm


def _allowed(actor: Actor, roles: tuple[Role, ...]) -> Actor:
    if not actor.has(roles):
        raise NotAllowed
    return actor


SignedInCitizen = Annotated[Citizen, Depends(_citizen)]
AnyStaff = Annotated[Actor, Depends(staff_with(*Role))]
AccountHolder = Annotated[Actor, Depends(staff_with(*Role, second_factor=False))]
"""Any member of staff, even one who has not yet set up a compulsory second factor."""
Clerk = Annotated[Actor, Depends(staff_with(Role.CLERK))]
RecordReader = Annotated[Actor, Depends(staff_with(*RECORD_READERS))]
Admin = Annotated[Actor, Depends(staff_with())]
ClerkKey = Annotated[Actor, Depends(key_with(Role.CLERK))]
RecordReaderKey = Annotated[Actor, Depends(key_with(*RECORD_READERS))]
AnyKey = Annotated[Actor, Depends(key_with(*Role))]
AdminKey = Annotated[Actor, Depends(key_with())]
PersonReader = Annotated[Actor, Depends(staff_with(*PERSON_READERS))]
PersonReaderKey = Annotated[Actor, Depends(key_with(*PERSON_READERS))]
CaseWorker = Annotated[Actor, Depends(staff_with(*CASE_WORKERS))]
CaseWorkerKey = Annotated[Actor, Depends(key_with(*CASE_WORKERS))]
Analyst = Annotated[Actor, Depends(staff_with(Role.ANALYST))]
AnalystKey = Annotated[Actor, Depends(key_with(Role.ANALYST))]
