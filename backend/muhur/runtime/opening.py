"""Opening an installation: its folder, its database at this release's schema, and its first policies."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from pydantic import ValidationError
from sqlalchemy.exc import ArgumentError, DBAPIError

from muhur.base.database.engine import Database
from muhur.base.database.migrate import WAIT_AT_START_SECONDS, migrate
from muhur.base.encryption import stored
from muhur.base.files import FileStore
from muhur.base.platform import Platform
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.ledger import policies
from muhur.core.tables import holds
from muhur.core.tables import runs as import_runs
from muhur.office.erasure.rows import PersonalRows
from muhur.runtime.features import FEATURES
from muhur_oracle.vision import budget


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise SetupError(f"MUHUR_{str(first['loc'][0]).upper()}: {first['msg']}") from None


@contextmanager
def open_database(settings: Settings, *, create: bool = True) -> Iterator[Database]:
    """Open the database without migrating it."""
    if not create and settings.database_url is None and not settings.sqlite_file.exists():
        raise SetupError(f"there is no database in {settings.data_dir}: set MUHUR_DATA_DIR to the server's data folder")
    settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        # The job queue listens on one more connection, outside the pool.
        db = Database(settings.database, settings.database_connections - 1)
    except (ArgumentError, ImportError, ValueError):
        raise SetupError("MUHUR_DATABASE_URL is not a postgresql:// or sqlite:/// address") from None
    holds.enforce(db, FEATURES)
    # Here, since every process of an installation passes here, its server's own worker too.
    with closing(db), budget.shared_in(settings.data_dir / "decoding"):
        try:
            yield db
        except DBAPIError as error:
            raise SetupError(f"the database failed: {str(error.orig).splitlines()[0]}") from None


@contextmanager
def open_platform(settings: Settings, *, create: bool = True, needs_key: bool = False) -> Iterator[Platform]:
    """Servers and workers pass `needs_key`. Other commands may run on any machine, and must not make a key there."""
    PersonalRows(FEATURES)  # If a table is undeclared, fail now and not at the first erasure.
    with open_database(settings, create=create) as db:
        migrate(db)
        with db.write(wait_seconds=WAIT_AT_START_SECONDS) as session:
            for kind in (kind for feature in FEATURES for kind in feature.policies):
                policies.publish_default(session, kind.name, kind.model)
        platform = Platform(settings, db, FileStore(settings.files), FEATURES)
        if needs_key:
            stored.encrypt_at_start(db, platform.cipher, FEATURES)
        import_runs.finish_abandoned(platform)
        yield platform
