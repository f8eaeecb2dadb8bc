"""`muhur doctor`: what is wrong with an installation, and how to mend it. It migrates and deploys nothing."""

import difflib
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from secrets import token_bytes

from pydantic_settings import BaseSettings
from sqlalchemy.exc import DBAPIError

from muhur.base import logs
from muhur.base.database.engine import Database
from muhur.base.database.migrate import Schema, schema_of
from muhur.base.files import FileStore, FilesUnavailable
from muhur.base.refusals import Refusal, SetupError
from muhur.base.settings import Settings
from muhur.runtime.maintenance import (
    chain_checks,
    connection_checks,
    import_checks,
    inspection_checks,
    message_checks,
    meter_checks,
    reader_checks,
    secret_checks,
    sign_in_checks,
)
from muhur.runtime.maintenance.findings import Finding, failed, ok, warning
from muhur.runtime.opening import load_settings, open_database
from muhur.runtime.worker import presence
from muhur.shared.messages import destinations

GIGABYTE = 10**9
LOW_SPACE, NO_SPACE = 2 * GIGABYTE, GIGABYTE // 20


def examine() -> Iterator[Finding]:
    yield from _misspelt()
    try:
        settings = load_settings()
        destinations.allowed_networks()
    except (SetupError, Refusal) as error:
        yield failed("settings", str(error), "Correct the variable; docs/reference.md lists each with its form.")
    else:
        yield from _settings(settings)
        yield _disk(settings)
        with ExitStack() as cleanup:
            db, finding = _database(settings, cleanup)
            yield finding
            yield _files(settings)
            if db is not None:
                yield _workers(db)
                yield from secret_checks.examine(settings, db)
                yield from connection_checks.examine(settings, db)
                yield from import_checks.examine(db)
                yield from meter_checks.examine(db)
                yield from inspection_checks.examine(db)
            yield from sign_in_checks.examine(settings, db)
            yield from message_checks.examine(settings, db)
            yield from chain_checks.examine(settings, db)
    yield from reader_checks.examine()


def _misspelt() -> Iterator[Finding]:
    known = [
        f"{kind.model_config.get('env_prefix')}{field}".upper()
        for kind in BaseSettings.__subclasses__()
        for field in kind.model_fields
    ]
    for name in sorted(os.environ):
        if name.upper().startswith("MUHUR_") and name.upper() not in known:
            close = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
            yield warning("settings", f"{name} is no setting", f"Rename it to {close[0]}." if close else "Unset it.")


def _settings(settings: Settings) -> Iterator[Finding]:
    yield ok("settings", "every value is valid")
    if (settings.public_url or "").startswith("http:"):
        yield warning("settings", "MUHUR_PUBLIC_URL is plain HTTP", "Put TLS in front, and give the https address.")
    if settings.oracle_key is not None:
        mend = "Move it with `muhur keystore create FILE --key-stdin`, and set MUHUR_ORACLE_KEYSTORE."
        yield warning("settings", "MUHUR_ORACLE_KEY holds the key unencrypted", mend)
    if settings.rpc_url is not None and settings.public_rpc_url is None:
        mend = "Set MUHUR_PUBLIC_RPC_URL to a node whose address holds no secret."
        yield warning("settings", "wallets and auditors are told of no node", mend)


def _disk(settings: Settings) -> Finding:
    folder = next(path for path in (settings.data_dir, *settings.data_dir.absolute().parents) if path.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        return failed("disk", f"{folder} is no folder that this user can write to", "Set MUHUR_DATA_DIR to one.")
    free = shutil.disk_usage(folder).free
    found = f"{free / GIGABYTE:.1f} GB free for {settings.data_dir}"
    if free >= LOW_SPACE:
        return ok("disk", found)
    return (failed if free < NO_SPACE else warning)("disk", found, "Free some space, or move the data folder.")


def _database(settings: Settings, cleanup: ExitStack) -> tuple[Database | None, Finding]:
    """Check the database. Also returns the open database, if it can be read with this release's tables."""
    first_start = "`muhur serve` makes it. If there should be one, check MUHUR_DATA_DIR and MUHUR_DATABASE_URL."
    if settings.database_url is None and not settings.sqlite_file.exists():
        return None, warning("database", f"there is none in {settings.data_dir} yet", first_start)
    try:
        db = cleanup.enter_context(open_database(settings))
        with db.engine.connect() as connection:
            schema = schema_of(connection)
            state = connection.exec_driver_sql("PRAGMA quick_check(1)" if db.is_sqlite else "SHOW fsync").scalar()
    except (SetupError, OSError, DBAPIError) as error:
        cause = str(error.orig).partition("\n")[0] if isinstance(error, DBAPIError) else str(error)
        mend = "Start it, and check MUHUR_DATABASE_URL." if settings.database_url else "Restore a backup."
        return None, failed("database", cause, mend)
    if db.is_sqlite and state != "ok":
        return None, failed("database", "the file is damaged", "Restore a backup into a new folder.")
    if schema is not Schema.CURRENT:
        return None, {
            Schema.NONE: warning("database", "it has no tables yet", first_start),
            Schema.OLDER: warning("database", "it is of an older release", "Back it up; the next start migrates it."),
            Schema.NEWER: failed("database", "it is of a newer release", "Install that release."),
        }[schema]
    if state == "off":
        return db, warning("database", "PostgreSQL runs with fsync off", "Turn it on: a power cut loses decisions.")
    return db, ok("database", f"{'SQLite' if db.is_sqlite else 'PostgreSQL'}, at this release's schema")


def _files(settings: Settings) -> Finding:
    if settings.files_url is None and not settings.data_dir.exists():
        return ok("files", "they will be in the data folder")
    try:
        store, probe = FileStore(settings.files), token_bytes(32)
        name = store.put(probe)
        is_same = store.get(name) == probe
        store.remove(name)
    except (SetupError, FilesUnavailable, FileNotFoundError) as error:
        of_s3 = "Create the bucket, and check AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
        mend = of_s3 if settings.files_url else "Check the folder's owner and free space."
        return failed("files", f"{settings.files}: {logs.explain(error.__cause__ or error)}", mend)
    if not is_same:
        return failed("files", f"{settings.files} gives back other bytes than it took", "Use another store.")
    return ok("files", f"{settings.files} takes, gives and removes a file")


def _workers(db: Database) -> Finding:
    with db.read() as session:
        names = [worker.id for worker in presence.alive(session)]
    return ok("workers", ", ".join(names)) if names else warning("workers", "none is running", "Start `muhur serve`.")
