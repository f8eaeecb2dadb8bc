"""All the secrets in a database, found by the columns that features declare as `encrypted`."""

import logging
import sqlite3
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base.database.engine import Database
from muhur.base.database.migrate import WAIT_AT_START_SECONDS
from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_lock
from muhur.base.encryption import key_file
from muhur.base.encryption.cipher import KEY_IN_USE, PREFIX, Cipher, is_clear
from muhur.base.feature import Feature

log = logging.getLogger(__name__)

CLEAR_COPIES = "clear copies of secrets"
"""A memo that is there while SQLite's files may still hold secrets in clear, in space that no row uses."""


def every(session: Session, features: Sequence[Feature]) -> list[str]:
    values = (getattr(row, name) for row, name in _cells(session, features, lock=False))
    return [stored for value in values for stored in ([value] if isinstance(value, str) else value)]


def encrypt_at_start(db: Database, cipher: Cipher, features: Sequence[Feature]) -> None:
    """Make sure that this process has the database's key, and encrypt what an older release stored in clear."""
    with db.write(quiet=True, wait_seconds=WAIT_AT_START_SECONDS) as session:
        encrypt_all(session, cipher, features)
    wipe_clear_copies(db)


def encrypt_all(session: Session, cipher: Cipher, features: Sequence[Feature]) -> None:
    """Bring every secret that can be read under the key in use."""
    advisory_lock(session, KEY_IN_USE)
    current = f"{PREFIX}{key_file.fingerprint(cipher.key_in_use(session))}:"

    def renewed(stored: str) -> str:
        if stored.startswith(current) or not cipher.can_decrypt(stored):
            return stored
        return cipher.encrypt(session, cipher.decrypt(stored))

    if session.connection().dialect.name == "sqlite" and any(map(is_clear, every(session, features))):
        session.merge(Memo(name=CLEAR_COPIES, value={}))
    for row, name in _cells(session, features, lock=True):
        value = getattr(row, name)
        setattr(row, name, renewed(value) if isinstance(value, str) else {renewed(key): value[key] for key in value})


def wipe_clear_copies(db: Database) -> None:
    """`secure_delete` misses the copies that SQLite left when it moved a row, so the whole file is written anew."""
    with db.read() as session:
        if session.get(Memo, CLEAR_COPIES) is None:
            return
    try:
        if db.is_sqlite:
            db.vacuum()
        is_wiped = not db.is_sqlite or db.truncate_wal(wait_seconds=10)
    except sqlite3.Error as error:
        log.warning("The database could not be written anew: %s", error)
        is_wiped = False
    if is_wiped:
        with db.write(quiet=True) as session:
            session.execute(delete(Memo).where(Memo.name == CLEAR_COPIES))
    else:
        log.warning("The database's files may still hold secrets in clear. The next start tries again to wipe them.")


def _cells(session: Session, features: Sequence[Feature], *, lock: bool) -> Iterator[tuple[Any, str]]:
    for column in (column for feature in features for column in feature.encrypted):
        query = select(column.class_).where(column.is_not(None))
        if lock:
            query = query.with_for_update(key_share=True).execution_options(populate_existing=True)
        yield from ((row, column.key) for row in session.scalars(query).all())
