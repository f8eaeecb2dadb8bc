"""A backup is a folder: the database as one SQLite file, the uploads, the secrets key and the built-in chain's state.

It restores into either kind of database and file store, which is also how an installation moves.
"""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import datetime
from hashlib import file_digest, sha256
from itertools import islice
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database import copying
from muhur.base.database.engine import Database
from muhur.base.database.migrate import Schema, migrate, schema_of
from muhur.base.encryption import key_file
from muhur.base.encryption.cipher import fingerprint_in_use
from muhur.base.files import FileStore
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain import embedded
from muhur.core.ledger import proofs
from muhur.core.tables import holds
from muhur.runtime import server
from muhur.runtime.opening import open_database

MANIFEST, DATABASE, FILES, CHAIN = "backup.json", "database.sqlite", "files", "chain.json"
KEY = "secrets.key"
COPIERS = 8

Progress = Callable[[str], None]


class Manifest(BaseModel):
    """Written last: a folder without it is no backup."""

    format: Literal[1] = 1
    taken_at: datetime
    entries: int
    files: int | None
    """None where they were left out."""
    checksums: dict[str, str]

    @property
    def has_key(self) -> bool:
        return KEY in self.checksums


def back_up(
    settings: Settings, folder: Path, progress: Progress, *, with_files: bool = True, with_key: bool = True
) -> Manifest:
    """Copy the chain, then the database, then the files. In this order, servers can keep running meanwhile."""
    with open_database(settings, create=False) as db, _new(folder):
        if settings.rpc_url is None and (state := embedded.state(settings.data_dir, server.is_running(settings))):
            (folder / CHAIN).write_bytes(state)
        progress("Copying the database…")
        taken_at = clock.now()
        _snapshot(db, folder / DATABASE)
        with _reading(folder / DATABASE) as copy:
            entries = proofs.count_entries(Session(copy))
            if with_key:
                _copy_key(settings, copy, folder, progress)
        files = None
        if with_files:
            progress("Copying the files…")
            files = _copy_files(FileStore(settings.files), FileStore(str(folder / FILES)), progress)
        checksums = {name: _checksum(folder / name) for name in (DATABASE, CHAIN, KEY) if (folder / name).exists()}
        manifest = Manifest(taken_at=taken_at, entries=entries, files=files, checksums=checksums)
        (folder / MANIFEST).write_text(manifest.model_dump_json(indent=2))
        for path in (*checksums, MANIFEST, "."):
            _sync(folder / path)
    return manifest


def restore(settings: Settings, folder: Path, progress: Progress) -> Manifest:
    """Restore into an empty database.

    Rows are copied last, in one transaction, so a failed restore can be run again.
    """
    manifest = _checked(folder)
    with open_database(settings) as db, _at_this_schema(folder / DATABASE, settings.data_dir) as source:
        with db.read() as session:
            if schema_of(session.connection()) is not Schema.NONE:
                _require_empty(settings, session.connection())
        migrate(db)
        if manifest.files:
            progress("Copying the files…")
            copied = _copy_files(FileStore(str(folder / FILES)), FileStore(settings.files), progress)
            if copied < manifest.files:
                raise SetupError(f"the backup is damaged: only {copied} of its {manifest.files} files are whole")
        state = embedded.state_file(settings.data_dir)
        if CHAIN in manifest.checksums and settings.rpc_url is None and not state.exists():
            state.parent.mkdir(exist_ok=True)
            Path(shutil.copyfile(folder / CHAIN, state.with_suffix(".partial"))).replace(state)
        key_file.add(settings.secrets_key, key_file.read(folder / KEY).values())
        if not _has_key(settings, source):
            progress(f"Neither the backup nor {settings.secrets_key} has the secrets key. No server starts without it.")
        progress("Copying the database…")
        with db.write() as session:
            _require_empty(settings, session.connection())
            holds.exempt(session.connection())
            copying.copy_rows(source, session.connection())
    return manifest


@contextmanager
def _new(folder: Path) -> Iterator[None]:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise SetupError(f"{folder} exists: a backup needs a new or empty folder")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        yield
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _snapshot(db: Database, file: Path) -> None:
    with db.engine.connect() as source:
        schema = schema_of(source)
    if schema is Schema.NONE:
        raise SetupError("the database is empty: there is nothing to back up")
    if db.is_sqlite:
        with closing(db.engine.raw_connection()) as raw:
            try:
                raw.cursor().execute("VACUUM INTO ?", [str(file)])
            except sqlite3.Error as error:
                raise SetupError(f"the backup could not be written: {error}") from None
        return
    if schema is not Schema.CURRENT:
        raise SetupError("the database is of another release: back it up with the release that runs it")
    with closing(Database(f"sqlite:///{file}")) as copy:
        migrate(copy)
        with db.engine.connect() as source, copy.write() as session:
            copying.copy_rows(source.execution_options(isolation_level="REPEATABLE READ"), session.connection())


def _copy_key(settings: Settings, copy: Connection, folder: Path, progress: Progress) -> None:
    """A backup without the key is worth more than none, so a machine that lacks the key only warns."""
    if not _has_key(settings, copy):
        progress(f"The secrets key is not in {settings.secrets_key}, so the backup lacks it. A restore will need it.")
    elif keys := key_file.read(settings.secrets_key):
        progress("Copying the secrets key, which opens second factors and webhook secrets…")
        key_file.add(folder / KEY, keys.values())


def _has_key(settings: Settings, database: Connection) -> bool:
    """Whether the key file has the key that this database needs, if it needs one."""
    return fingerprint_in_use(Session(database)) in (None, *key_file.read(settings.secrets_key))


def _copy_files(source: FileStore, target: FileStore, progress: Progress) -> int:
    """Copy the files that match their hashes, and return how many that was."""

    def copy(name: str) -> bool:
        try:
            data = source.get(name)
        except FileNotFoundError:
            return False  # It was erased meanwhile.
        if sha256(data).hexdigest() != name:
            progress(f"The file {name} is damaged, and is left out.")
            return False
        return bool(target.put(data))

    names, copied = source.names(), 0
    with ThreadPoolExecutor(COPIERS) as copiers:
        while batch := list(islice(names, 1000)):
            copied += sum(copiers.map(copy, batch))
    return copied


def _checked(folder: Path) -> Manifest:
    try:
        manifest = Manifest.model_validate_json((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise SetupError(f"{folder} is not a finished backup: it has no {MANIFEST}") from None
    except ValidationError:
        raise SetupError(f"{folder / MANIFEST} is damaged, or of a newer release") from None
    for name in (DATABASE, CHAIN, KEY):
        found = _checksum(folder / name) if (folder / name).exists() else None
        if found != manifest.checksums.get(name):
            raise SetupError(f"the backup is damaged: {folder / name} is not as it was written")
    return manifest


def _require_empty(settings: Settings, connection: Connection) -> None:
    if schema_of(connection) is not Schema.CURRENT or not copying.is_empty(connection):
        where = "MUHUR_DATABASE_URL to a new database" if settings.database_url else "MUHUR_DATA_DIR to a new folder"
        raise SetupError(f"a restore never writes over a database that is in use: set {where}")


@contextmanager
def _at_this_schema(file: Path, scratch: Path) -> Iterator[Connection]:
    with _reading(file) as source:
        if schema_of(source) is Schema.CURRENT:
            yield source
            return
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        with closing(Database(f"sqlite:///{shutil.copyfile(file, Path(folder, DATABASE))}")) as copy:
            migrate(copy)
        with _reading(Path(folder, DATABASE)) as source:
            yield source


@contextmanager
def _reading(file: Path) -> Iterator[Connection]:
    address = f"{file.absolute().as_uri()}?immutable=1"
    engine = create_engine("sqlite://", creator=lambda: sqlite3.connect(address, uri=True), poolclass=NullPool)
    with engine.connect() as connection:
        yield connection


def _checksum(file: Path) -> str:
    with file.open("rb") as content:
        return file_digest(content, "sha256").hexdigest()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
