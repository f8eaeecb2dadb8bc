"""The file of secrets keys: one on each line, as 32 bytes in base64. The database says which of them is in use."""

import base64
import os
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from cryptography.fernet import Fernet

from muhur.base.files import write_whole
from muhur.base.refusals import SetupError


def fingerprint(key: bytes) -> str:
    """Names a key, and gives nothing of it away."""
    return sha256(b"muhur secrets key" + base64.urlsafe_b64decode(key)).hexdigest()[:16]


def read(file: Path) -> dict[str, bytes]:
    """The keys by their fingerprints, the newest last. A file that is not there has none."""
    try:
        keys = file.read_bytes().split()
        for key in keys:
            Fernet(key)
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise SetupError(f"the secrets key file {file} cannot be read: {error.strerror}") from None
    except ValueError:
        raise SetupError(f"the secrets key file {file} is damaged: each line must be 32 bytes in base64") from None
    return {fingerprint(key): key for key in keys}


def add(file: Path, keys: Iterable[bytes]) -> None:
    """Add those that the file lacks. No key is ever dropped, since an older backup may need it."""
    present = read(file)
    if (wanted := present | {fingerprint(key): key for key in keys}).keys() == present.keys():
        return
    try:
        owner = file.stat() if file.exists() else None
        write_whole(file.resolve(), b"".join(key + b"\n" for key in wanted.values()), mode=0o600)
        if owner and os.geteuid() == 0:  # A command under sudo must not take the file from the server's user.
            os.chown(file, owner.st_uid, owner.st_gid)
    except OSError as error:
        raise SetupError(f"the secrets key file {file} cannot be written: {error.strerror}") from None


def add_new(file: Path) -> bytes:
    add(file, [key := Fernet.generate_key()])
    return key
