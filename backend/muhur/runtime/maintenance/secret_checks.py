"""What `muhur doctor` says of the secrets key. It makes no key, and encrypts nothing."""

from collections.abc import Iterator

from muhur.base.database.engine import Database
from muhur.base.database.models import Memo
from muhur.base.encryption import key_file, stored
from muhur.base.encryption.cipher import HOW_TO_GET_THE_KEY, Cipher, fingerprint_in_use, is_clear
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.runtime.features import FEATURES
from muhur.runtime.maintenance.findings import Finding, failed, ok, warning

CHECK = "secrets"


def examine(settings: Settings, db: Database) -> Iterator[Finding]:
    file, mend = settings.secrets_key, f"To get the key, {HOW_TO_GET_THE_KEY}."
    with db.read() as session:
        fingerprint, secrets = fingerprint_in_use(session), stored.every(session, FEATURES)
        has_clear_copies = session.get(Memo, stored.CLEAR_COPIES) is not None
    try:
        keys = key_file.read(file)
    except SetupError as error:
        yield failed(CHECK, str(error), "Let the server's user read it, or put it back from a backup.")
        return
    if fingerprint is None:
        yield ok(CHECK, f"the next server that starts {'takes its key from' if keys else 'makes a key in'} {file}")
    elif fingerprint not in keys:
        yield failed(CHECK, f"they are encrypted with the key {fingerprint}, which is not in {file}", mend)
    elif unreadable := sum(not Cipher(file).can_decrypt(secret) for secret in secrets):
        yield failed(CHECK, f"{unreadable} of them are damaged, or need a key that is not in {file}", mend)
    else:
        yield ok(CHECK, f"their key {fingerprint} is in {file}")
    if clear := sum(map(is_clear, secrets)):
        yield warning(CHECK, f"{clear} are stored in clear", "Start `muhur serve`, which encrypts them.")
    if has_clear_copies:
        mend = "Free twice the database's size on the disk, stop every process, and start `muhur serve`."
        yield warning(CHECK, "the database's files may still hold copies in clear", mend)
    if keys and file.stat().st_mode & 0o007:
        yield warning(CHECK, f"{file} is open to every user of this machine", f"Run `chmod 600 {file}`.")
