"""Talking to the company's provider: the authorization code flow, with PKCE.

Import this only where it is used, so that an installation without a provider never loads Authlib.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.base_client import BaseApp, FrameworkIntegration, OAuth2Mixin, OpenIDMixin
from authlib.integrations.requests_client import OAuth2Session
from joserfc.errors import JoseError

from muhur.base.refusals import N_, Refusal
from muhur.base.settings import Settings, is_protected
from muhur.core.access import oidc_claims

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 5
LEEWAY_SECONDS = 60
ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")


class ProviderUnavailable(Refusal):
    status = 503
    message = N_("Your company's sign-in service does not answer. Try again in a moment.")


class BadProviderAnswer(Refusal):
    status = 401
    message = N_(
        "The answer of your company's sign-in service was not accepted (%(cause)s). Start again, and tell an admin "
        "if this repeats."
    )


class _App(OAuth2Mixin[requests.Response], OpenIDMixin, BaseApp[requests.Response]):
    client_cls = OAuth2Session


class Provider:
    """Lives for one request. It reads the discovery document and the keys anew, so a withdrawn key counts no more."""

    def __init__(self, settings: Settings) -> None:
        self._settings, secret = settings, settings.oidc_client_secret
        self._app = _App(
            FrameworkIntegration("company"),
            client_id=settings.oidc_client_id,
            client_secret=secret and secret.get_secret_value(),
            server_metadata_url=f"{str(settings.oidc_issuer).rstrip('/')}/.well-known/openid-configuration",
            issuer=settings.oidc_issuer,
            client_kwargs={
                "scope": settings.oidc_scopes,
                "code_challenge_method": "S256",
                "default_timeout": TIMEOUT_SECONDS,
            },
        )
        with _refusing():
            self.metadata = self._app.load_server_metadata()
            for name in (*ENDPOINTS, *({"userinfo_endpoint"} & self.metadata.keys())):
                if not is_protected(str(self.metadata.get(name))):
                    raise ValueError(f"its {name} is no https address")
            methods = self.metadata.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
            if secret and "client_secret_basic" not in methods:
                self._app.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"

    def authorization_url(self, redirect_uri: str, state: str, nonce: str, verifier: str, *, afresh: bool) -> str:
        """With `afresh`, the provider asks who they are even if it knows."""
        more = {"prompt": "login", "max_age": "0"} if afresh else {}
        made = self._app.create_authorization_url(
            redirect_uri, state=state, nonce=nonce, code_verifier=verifier, **more
        )
        return str(made["url"])

    def identity(self, redirect_uri: str, code: str, nonce: str, verifier: str) -> oidc_claims.Identity:
        """Redeem a code. The user info is read only if the ID token lacks the roles' claim."""
        with _refusing():
            token = self._app.fetch_access_token(redirect_uri, code=code, code_verifier=verifier)
            if (signed := self._app.parse_id_token(token, nonce, leeway=LEEWAY_SECONDS)) is None:
                raise ValueError("it has no ID token")
            claims: dict[str, Any] = dict(signed)
            if not (isinstance(claims["sub"], str) and claims["sub"].strip() and claims["sub"].isprintable()):
                raise ValueError("its sub is no text")
            lacks_roles = oidc_claims.value(claims, self._settings.oidc_roles_claim) is None
            if lacks_roles and "userinfo_endpoint" in self.metadata:
                claims = {**self._app.userinfo(token={**token, "userinfo": signed}), **claims}
            return oidc_claims.identity(self._settings, claims)

    def count_keys(self) -> int:
        with _refusing():
            return len(self._app.fetch_jwk_set()["keys"])

    def knows_client(self, redirect_uri: str) -> bool:
        """Offer a code that does not exist. A provider checks the client's id and secret first."""
        with _refusing():
            try:
                self._app.fetch_access_token(redirect_uri, code="muhur-doctor", code_verifier="0" * 43)
            except AuthlibBaseError as error:
                return error.error not in ("invalid_client", "unauthorized_client")
        return True


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except requests.RequestException as error:
        log.warning("the OpenID Connect provider does not answer: %s", type(error).__name__)
        raise ProviderUnavailable from error
    except (AuthlibBaseError, JoseError, ValueError, KeyError, TypeError, AttributeError) as error:
        log.warning("an answer of the OpenID Connect provider was refused: %s", type(error).__name__)
        raise BadProviderAnswer(cause=str(error).removesuffix(": ")[:200]) from error
