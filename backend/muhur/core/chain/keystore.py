"""Keys at rest, in the Web3 Secret Storage files that geth, Foundry and wallets read and write."""

import json
import os
from pathlib import Path

from eth_account import Account
from eth_account.signers.local import LocalAccount

from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain.models import Signer

MIN_PASSWORD = 12


def oracle_of(settings: Settings) -> LocalAccount | None:
    if settings.oracle_keystore is None:
        key = settings.oracle_key
        return None if key is None else from_text(key.get_secret_value(), "MUHUR_ORACLE_KEY")
    if settings.oracle_key is not None:
        raise SetupError("set MUHUR_ORACLE_KEYSTORE or MUHUR_ORACLE_KEY, not both")
    return _unlocked(settings, Signer.ORACLE, settings.oracle_keystore)


def others_of(settings: Settings) -> dict[Signer, LocalAccount]:
    """The office's key and the relayer's, where their keystores are set."""
    files = {Signer.OFFICE: settings.office_keystore, Signer.RELAYER: settings.relayer_keystore}
    return {signer: _unlocked(settings, signer, file) for signer, file in files.items() if file is not None}


def _unlocked(settings: Settings, signer: Signer, file: Path) -> LocalAccount:
    if settings.keystore_password_file is None:
        raise SetupError(f"MUHUR_{signer.name}_KEYSTORE needs MUHUR_KEYSTORE_PASSWORD_FILE")
    return unlock(file, password_in(settings.keystore_password_file))


def from_text(key: str, source: str) -> LocalAccount:
    try:
        account: LocalAccount = Account.from_key(key.strip())
    except ValueError:
        raise SetupError(f"{source} is not a private key of 64 hexadecimal digits") from None
    return account


def password_in(file: Path) -> str:
    try:
        return _read(file).decode().partition("\n")[0].removesuffix("\r")
    except UnicodeDecodeError:
        raise SetupError(f"the password in {file} is not UTF-8 text") from None


def unlock(file: Path, password: str) -> LocalAccount:
    try:
        account: LocalAccount = Account.from_key(Account.decrypt(json.loads(_read(file)), password))
    except (ValueError, TypeError, KeyError, AttributeError, NotImplementedError) as error:
        is_wrong = "MAC mismatch" in str(error)
        raise SetupError(f"that is not the password of {file}" if is_wrong else f"{file} is not a keystore") from None
    return account


def save(account: LocalAccount, file: Path, password: str) -> None:
    if len(password) < MIN_PASSWORD:
        raise SetupError(f"a keystore's password has at least {MIN_PASSWORD} characters")
    text = json.dumps(account.encrypt(password, kdf="scrypt"))
    try:
        descriptor = os.open(file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise SetupError(f"{file} exists, and a key is never written over") from None
    try:
        with os.fdopen(descriptor, "w") as output:
            output.write(text)
            output.flush()
            os.fsync(descriptor)
    except OSError:
        file.unlink()
        raise


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise SetupError(f"{file}: {error.strerror}") from None
