"""A company's OpenID Connect provider on this machine: oidc-provider-mock, which here also checks PKCE.

Its ID tokens are signed again with a key of ours, so that a test can change a claim or the key.
"""

import json
import re
import threading
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

import flask
import oidc_provider_mock
import requests
from authlib.integrations.flask_oauth2.requests import FlaskOAuth2Request
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from joserfc import jws, jwt
from joserfc.jwk import ECKey, KeySet, RSAKey
from oidc_provider_mock._app import OpenIDCode
from pydantic import SecretStr
from werkzeug.serving import make_server

CALLBACK = "http://localhost/app/staff/sign-in/oidc/callback"

# The mock's last release for Python 3.11 was written for Authlib's server side before 1.10. Mühür uses none of these.
OpenIDCode.get_client_claims = lambda grant, client: {"iss": grant.get_jwt_config(None)["iss"], "aud": [client.id]}
OpenIDCode.resolve_client_private_key = lambda grant, _client: RSAKey.import_key(grant.get_jwt_config(None)["key"])
FlaskOAuth2Request.redirect_uri = property(lambda request: request.payload.redirect_uri)
FlaskOAuth2Request.data = property(lambda request: request.payload.data)


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query))


def new_key():
    return ECKey.generate_key(auto_kid=True)


class Provider:
    def __init__(self):
        self.app = flask.Flask("oidc_provider_mock")
        oidc_provider_mock.init_app(self.app, require_client_registration=True, require_nonce=True)
        self.app.before_request(self._before)
        self.app.after_request(self._after)
        self.server = make_server("127.0.0.1", 0, self.app, threaded=True)
        self.url, self._challenges = f"http://127.0.0.1:{self.server.server_port}", {}
        self.reset()

    def reset(self):
        self.published = self.signing = new_key()
        self.changed_claims, self.is_down, self.resigns = {}, False, True
        """A claim that is changed to None is left out of the ID token."""

    def register(self, settings, callback=CALLBACK):
        client = requests.post(f"{self.url}/oauth2/clients", json={"redirect_uris": [callback]}, timeout=30).json()
        settings.oidc_issuer, settings.oidc_client_id = self.url, client["client_id"]
        settings.oidc_client_secret = SecretStr(client["client_secret"])

    def employ(self, subject, **claims):
        requests.put(f"{self.url}/users/{subject}", json=claims, timeout=30).raise_for_status()

    def answer(self, url, **form):
        """Fill in the provider's page, and return where it sends the browser."""
        answer = requests.post(url, data=form, allow_redirects=False, timeout=30)
        assert answer.is_redirect, answer.text
        return answer.headers["location"]

    def _before(self):
        if self.is_down:
            return "down", 503
        sent = flask.request.form
        challenge = self._challenges.get(sent.get("code"))
        if challenge is not None and challenge != create_s256_code_challenge(sent.get("code_verifier", "")):
            return {"error": "invalid_grant"}, 400
        return None

    def _after(self, response):
        path = flask.request.path
        if code := query_of(response.headers.get("location", "")).get("code"):
            self._challenges[code] = flask.request.args.get("code_challenge", "")
        elif response.mimetype == "text/html":  # Its pages take a stylesheet from the internet.
            response.set_data(re.sub(r"<link[^>]*>", "", response.get_data(as_text=True)))
        elif response.status_code == 200 and self.resigns:
            response.set_data(json.dumps(self._with_our_key(path, response.json)))
        return response

    def _with_our_key(self, path, body):
        if path == "/jwks":
            return KeySet([self.published]).as_dict(private=False)
        if path == "/oauth2/token":
            claims = json.loads(jws.extract_compact(body["id_token"].encode()).payload) | self.changed_claims
            kept = {name: value for name, value in claims.items() if value is not None}
            return body | {"id_token": jwt.encode({"alg": "ES256", "kid": self.signing.kid}, kept, self.signing)}
        return body | {"id_token_signing_alg_values_supported": ["ES256"]} if "issuer" in body else body


@contextmanager
def running():
    provider = Provider()
    thread = threading.Thread(target=provider.server.serve_forever, args=[0.02])
    thread.start()
    try:
        yield provider
    finally:
        provider.server.shutdown()
        thread.join()
        provider.server.server_close()
