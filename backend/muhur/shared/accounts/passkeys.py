"""Making and using passkeys, by WebAuthn. Each step here raises `Ask` until the form comes back with the answer."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from typing import Annotated, Any, NamedTuple, NoReturn
from urllib.parse import urlsplit

import webauthn
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature
from fastapi import Depends, Request
from fastapi.responses import JSONResponse
from sqlalchemy import select
from webauthn import helpers
from webauthn.helpers import structs
from webauthn.helpers.cose import COSEAlgorithmIdentifier
from webauthn.helpers.exceptions import WebAuthnException

from muhur.base.refusals import N_, Refusal
from muhur.core.access import challenges
from muhur.core.web.context import origin, platform_of
from muhur.core.web.wallet_requests import Ask
from muhur.shared.accounts.keys import Key
from muhur.shared.accounts.models import AccountKey
from muhur_oracle.chain import accounts

P256 = [COSEAlgorithmIdentifier.ECDSA_SHA_256]
"""The one kind of passkey that the contracts can check. Every phone has it."""
TIMEOUT_MILLISECONDS = 300_000
MAX_ID_BYTES = 1023

_UNLOCKED = structs.UserVerificationRequirement.REQUIRED


class NoPasskeysHere(Refusal):
    status = 409
    message = N_("Passkeys need the site's name, and this address is a number. Open the site by name, or as localhost.")


class PasskeyRefused(Refusal):
    status = 401
    message = N_("Your phone's answer could not be checked. Reload the page and try again.")


class UnknownPasskey(Refusal):
    status = 401
    message = N_("That passkey does not belong to this account. Choose another, or use a link from a message.")


class Passkey(NamedTuple):
    key: str
    credential_id: str


class Passkeys:
    def __init__(self, request: Request, form: Mapping[str, str]) -> None:
        self._platform, self._origin = platform_of(request), origin(request)
        self._nonce, self._answer = form.get("nonce", ""), form.get("credential", "")

    @property
    def has_answer(self) -> bool:
        return bool(self._answer)

    def make(self, name: str, known: Sequence[Key] = ()) -> Passkey:
        """A new passkey. Nothing proves that the visitor holds it: only `prove` may sign anyone in."""
        if not self._answer:
            nonce = self._new_challenge()
            # The library picks a random user id. A phone would overwrite the passkey that has the same one.
            options = webauthn.generate_registration_options(
                rp_id=self._site,
                rp_name="Mühür",
                user_name=name,
                challenge=nonce.encode(),
                timeout=TIMEOUT_MILLISECONDS,
                authenticator_selection=structs.AuthenticatorSelectionCriteria(
                    resident_key=structs.ResidentKeyRequirement.REQUIRED, user_verification=_UNLOCKED
                ),
                exclude_credentials=_descriptors(known),
                supported_pub_key_algs=P256,
            )
            _ask({"create": helpers.options_to_json_dict(options)}, {"nonce": nonce})
        with _checking():
            made = webauthn.verify_registration_response(
                credential=self._answer,
                expected_challenge=self._nonce.encode(),
                expected_rp_id=self._site,
                expected_origin=self._origin,
                require_user_verification=True,
                supported_pub_key_algs=P256,
            )
            decoded = helpers.decode_credential_public_key(made.credential_public_key)
            public = helpers.decoded_public_key_to_cryptography(decoded)
        is_p256 = isinstance(public, ec.EllipticCurvePublicKey) and isinstance(public.curve, ec.SECP256R1)
        if not is_p256 or not 0 < len(made.credential_id) <= MAX_ID_BYTES:
            raise PasskeyRefused
        self._spend_challenge()
        point: Any = public.public_numbers()  # type: ignore[union-attr]
        return Passkey(f"0x{point.x:064x}{point.y:064x}", helpers.bytes_to_base64url(made.credential_id))

    def prove(self) -> Passkey:
        """A passkey that the visitor holds, of any account here. Their phone offers those that it has."""
        if not self._answer:
            nonce = self._new_challenge()
            self._ask_to_sign(nonce.encode(), (), {"nonce": nonce})
        answer = self._assertion()
        with self._platform.db.read() as session:
            named = select(AccountKey.key).where(AccountKey.credential_id == answer.id).distinct()
            candidates = session.scalars(named).all()
        key = self._signer(answer, self._nonce.encode(), candidates)
        self._spend_challenge()
        return Passkey(key, answer.id)

    def sign(self, digest: bytes, keys: Sequence[Key], fields: Mapping[str, str]) -> bytes:
        """An account's signature by one of these keys. The form comes back with `fields`."""
        if not self._answer:
            self._ask_to_sign(digest, keys, fields)
        answer = self._assertion()
        key, said = self._signer(answer, digest, [key.value for key in keys if not key.wallet]), answer.response
        with _checking():
            proof = accounts.passkey_proof(
                *decode_dss_signature(said.signature), said.authenticator_data, said.client_data_json
            )
        return accounts.signature(bytes.fromhex(key[2:]), proof)

    @property
    def _site(self) -> str:
        host = urlsplit(self._origin).hostname or ""
        with suppress(ValueError):
            ip_address(host)
            raise NoPasskeysHere
        return host

    def _ask_to_sign(self, challenge: bytes, keys: Sequence[Key], fields: Mapping[str, str]) -> NoReturn:
        options = webauthn.generate_authentication_options(
            rp_id=self._site,
            challenge=challenge,
            timeout=TIMEOUT_MILLISECONDS,
            allow_credentials=_descriptors(keys),
            user_verification=_UNLOCKED,
        )
        _ask({"get": helpers.options_to_json_dict(options)}, fields)

    def _assertion(self) -> structs.AuthenticationCredential:
        with _checking():
            answer = helpers.parse_authentication_credential_json(self._answer)
        if answer.id != helpers.bytes_to_base64url(answer.raw_id):
            raise PasskeyRefused
        return answer

    def _signer(self, answer: structs.AuthenticationCredential, challenge: bytes, candidates: Sequence[str]) -> str:
        for key in candidates:
            raw = bytes.fromhex(key[2:])
            with suppress(PasskeyRefused), _checking():
                webauthn.verify_authentication_response(
                    credential=answer,
                    expected_challenge=challenge,
                    expected_rp_id=self._site,
                    expected_origin=self._origin,
                    credential_public_key=helpers.encode_cbor({1: 2, 3: -7, -1: 1, -2: raw[:32], -3: raw[32:]}),
                    credential_current_sign_count=0,  # Passkeys that phones share do not count their uses.
                    require_user_verification=True,
                )
                return key
        raise UnknownPasskey

    def _new_challenge(self) -> str:
        with self._platform.db.write(quiet=True) as session:
            return challenges.issue(session).nonce

    def _spend_challenge(self) -> None:
        with self._platform.db.write(quiet=True) as session:
            challenges.spend(session, self._nonce)


async def form_of(request: Request) -> dict[str, str]:
    return {name: value for name, value in (await request.form()).items() if isinstance(value, str)}


async def _passkeys(request: Request) -> Passkeys:
    return Passkeys(request, await form_of(request))


PasskeysOf = Annotated[Passkeys, Depends(_passkeys)]


def _ask(question: dict[str, Any], fields: Mapping[str, str]) -> NoReturn:
    raise Ask(JSONResponse({"passkey": question, "fields": fields}))


def _descriptors(keys: Sequence[Key]) -> list[structs.PublicKeyCredentialDescriptor]:
    ids = [helpers.base64url_to_bytes(key.credential_id) for key in keys if key.credential_id]
    return [structs.PublicKeyCredentialDescriptor(id=credential_id) for credential_id in ids]


@contextmanager
def _checking() -> Iterator[None]:
    """The library lets some malformed answers end in Python's own errors."""
    try:
        yield
    except (WebAuthnException, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise PasskeyRefused from None
