"""A phone's passkeys with no browser: it answers as `passkey.js` does."""

import json
import secrets
from hashlib import sha256
from typing import Any

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from webauthn.helpers import bytes_to_base64url, encode_cbor

PRESENT, UNLOCKED, HAS_CREDENTIAL = 0x01, 0x04, 0x40


class Phone:
    def __init__(self, origin: str = "http://localhost") -> None:
        self.origin, self.flags = origin, PRESENT | UNLOCKED
        self.keys: dict[str, ec.EllipticCurvePrivateKey] = {}

    def answer(self, create: dict[str, Any] | None = None, get: dict[str, Any] | None = None) -> str:
        credential_id, parts = self.create(create) if create else self.get(get or {})
        response = {name: bytes_to_base64url(value) for name, value in parts.items()}
        return json.dumps({"id": credential_id, "rawId": credential_id, "type": "public-key", "response": response})

    def create(self, options: dict[str, Any]) -> tuple[str, dict[str, bytes]]:
        raw_id, key = secrets.token_bytes(16), ec.generate_private_key(ec.SECP256R1())
        self.keys[credential_id := bytes_to_base64url(raw_id)] = key
        point = key.public_key().public_numbers()
        public = encode_cbor({1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)})
        data = self._data(options["rp"]["id"], HAS_CREDENTIAL) + bytes(16) + len(raw_id).to_bytes(2) + raw_id + public
        attestation = encode_cbor({"fmt": "none", "attStmt": {}, "authData": data})
        return credential_id, {"clientDataJSON": self._client("create", options), "attestationObject": attestation}

    def get(self, options: dict[str, Any]) -> tuple[str, dict[str, bytes]]:
        """If it has none of the passkeys that are asked for, it answers with its first, as no browser would."""
        allowed = [credential["id"] for credential in options["allowCredentials"]]
        credential_id = min(self.keys, key=lambda own: own not in allowed)
        data, client = self._data(options["rpId"]), self._client("get", options)
        signature = self.keys[credential_id].sign(data + sha256(client).digest(), ec.ECDSA(hashes.SHA256()))
        return credential_id, {"clientDataJSON": client, "authenticatorData": data, "signature": signature}

    def _data(self, site: str, more_flags: int = 0) -> bytes:
        return sha256(site.encode()).digest() + bytes([self.flags | more_flags]) + bytes(4)

    def _client(self, kind: str, options: dict[str, Any]) -> bytes:
        said = {"type": f"webauthn.{kind}", "challenge": options["challenge"], "origin": self.origin}
        return json.dumps(said | {"crossOrigin": False}, separators=(",", ":")).encode()
