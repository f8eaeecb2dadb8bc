"""What `muhur doctor` says of the company's sign-in. It signs nobody in."""

from collections.abc import Iterator

from sqlalchemy import select

from muhur.base.database.engine import Database
from muhur.base.refusals import Refusal
from muhur.base.roles import Role
from muhur.base.settings import Settings
from muhur.core.access import service
from muhur.core.access.models import Staff
from muhur.core.access.oidc_pages import CALLBACK
from muhur.runtime.maintenance.findings import Finding, failed, ok, warning

CHECK = "sign-in"


def examine(settings: Settings, db: Database | None) -> Iterator[Finding]:
    if settings.oidc_issuer is not None:
        yield from _provider(settings)
        if settings.require_second_factor and not settings.oidc_has_second_factor:
            mend = "Have the provider send it. If it always asks for one, set MUHUR_OIDC_HAS_SECOND_FACTOR=true."
            yield warning(CHECK, "a company sign-in is refused unless its `amr` claim names a second factor", mend)
    if db is not None:
        yield from _accounts(settings, db)


def _provider(settings: Settings) -> Iterator[Finding]:
    from muhur.core.access.oidc_client import Provider

    issuer, back = settings.oidc_issuer, (settings.public_url or "http://localhost:8000") + CALLBACK
    try:
        provider = Provider(settings)
        keys, is_known = provider.count_keys(), provider.knows_client(back)
    except Refusal as refusal:
        cause = refusal.values.get("cause") or f"it does not answer ({type(refusal.__cause__).__name__})"
        mend = "Start it, and set MUHUR_OIDC_ISSUER to the `issuer` of its discovery document, letter for letter."
        yield failed(CHECK, f"{issuer}: {cause}", mend)
        return
    if not keys:
        yield failed(CHECK, f"{issuer} publishes no signing key", "Give it an RS256 or ES256 key.")
    elif not is_known:
        yield failed(CHECK, f"{issuer} refuses the client", "Check MUHUR_OIDC_CLIENT_ID and MUHUR_OIDC_CLIENT_SECRET.")
    else:
        yield ok(CHECK, f"{issuer} answers; the redirect URI to register there is {back}")
    if "S256" not in provider.metadata.get("code_challenge_methods_supported", ["S256"]):
        yield warning(CHECK, f"{issuer} does not offer PKCE with S256", "Turn it on there.")
    if settings.public_url is None:
        yield warning(CHECK, "the redirect URI depends on how the server is reached", "Set MUHUR_PUBLIC_URL.")


def _accounts(settings: Settings, db: Database) -> Iterator[Finding]:
    with db.read() as session:
        accounts = session.scalars(select(Staff).where(Staff.closed_at.is_(None)).order_by(Staff.username)).all()
        has_admin = any(_can_sign_in(settings, one) for one in service.admins(session))
    if shut_out := [one.name for one in accounts if not _can_sign_in(settings, one)]:
        mend = "Link each with `muhur staff link`, give it a password with `muhur staff reset`, or close it."
        yield warning(CHECK, f"these open accounts have no way in: {', '.join(shut_out)}", mend)
    if settings.oidc_issuer is not None and not has_admin and Role.ADMIN not in settings.role_of_group.values():
        yield warning(CHECK, "no admin can sign in", "Give a group the role admin in MUHUR_OIDC_ROLES.")


def _can_sign_in(settings: Settings, account: Staff) -> bool:
    is_linked = account.issuer is not None and account.issuer == settings.oidc_issuer
    return (is_linked and account.withdrawn_at is None) or (settings.password_sign_in and bool(account.password_hash))
