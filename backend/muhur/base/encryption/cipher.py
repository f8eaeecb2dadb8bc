"""Encrypting and decrypting one secret. The key file is read each time, so a changed key needs no restart."""

import logging
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_lock
from muhur.base.encryption import key_file
from muhur.base.refusals import N_, Refusal, SetupError

log = logging.getLogger(__name__)

KEY_IN_USE = "secrets key"
"""The name of the memo that holds the key's fingerprint, and of the lock under which it changes."""
PREFIX = "fernet:"
"""A stored secret is `fernet:FINGERPRINT:TOKEN`. One without this prefix was stored in clear by an older release."""
HOW_TO_GET_THE_KEY = (
    "copy the file from the server that has it or from a backup, or set MUHUR_SECRETS_KEY_FILE to it; "
    "if it is lost for good, run `muhur secrets replace-lost-key`"
)


class SecretUnreadable(Refusal):
    status = 503
    message = N_("This server cannot use its stored secrets. Ask its operator to run muhur doctor.")


def fingerprint_in_use(session: Session) -> str | None:
    value = session.scalar(select(Memo.value).where(Memo.name == KEY_IN_USE))
    return str(value["fingerprint"]) if value else None


def is_clear(stored: str) -> bool:
    return not stored.startswith(PREFIX)


class Cipher:
    def __init__(self, file: Path) -> None:
        self.file = file

    def encrypt(self, session: Session, secret: str) -> str:
        try:
            key = self.key_in_use(session)
        except SetupError as error:
            log.error("A secret cannot be stored: %s", error)
            raise SecretUnreadable from None
        return f"{PREFIX}{key_file.fingerprint(key)}:{Fernet(key).encrypt(secret.encode()).decode()}"

    def decrypt(self, stored: str) -> str:
        try:
            return self._decrypted(stored)
        except SetupError as error:
            log.error("A secret cannot be read: %s", error)
            raise SecretUnreadable from None

    def can_decrypt(self, stored: str) -> bool:
        try:
            self._decrypted(stored)
        except SetupError:
            return False
        return True

    def key_in_use(self, session: Session) -> bytes:
        """In a write transaction. A key is made only for a database that has never had one."""
        if (fingerprint := fingerprint_in_use(session)) is None:
            advisory_lock(session, KEY_IN_USE)
            if (fingerprint := fingerprint_in_use(session)) is None:
                given = list(key_file.read(self.file).values())
                fingerprint = self._use(session, given[-1] if given else key_file.add_new(self.file))
        return self._key(fingerprint)

    def use_new_key(self, session: Session) -> str:
        """Returns its fingerprint. The file has the key before the transaction can commit."""
        advisory_lock(session, KEY_IN_USE)
        return self._use(session, key_file.add_new(self.file))

    def _use(self, session: Session, key: bytes) -> str:
        fingerprint = key_file.fingerprint(key)
        session.merge(Memo(name=KEY_IN_USE, value={"fingerprint": fingerprint}))
        session.flush()
        return fingerprint

    def _key(self, fingerprint: str) -> bytes:
        if (key := key_file.read(self.file).get(fingerprint)) is None:
            cause = f"this database's secrets are encrypted with the key {fingerprint}, which is not in {self.file}"
            raise SetupError(f"{cause}: {HOW_TO_GET_THE_KEY}")
        return key

    def _decrypted(self, stored: str) -> str:
        if is_clear(stored):
            return stored
        fingerprint, _, token = stored.removeprefix(PREFIX).partition(":")
        try:
            return Fernet(self._key(fingerprint)).decrypt(token.encode()).decode()
        except InvalidToken:
            raise SetupError("a stored secret is damaged: run `muhur doctor`") from None
