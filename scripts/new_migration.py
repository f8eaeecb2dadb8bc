"""Write the migration that takes the schema to what the models declare: `new_migration.py NAME "What it adds."`."""

import argparse
from contextlib import closing
from tempfile import TemporaryDirectory

from alembic import command

import muhur.runtime.features  # noqa: F401
from muhur.base.database.engine import Database
from muhur.base.database.migrate import alembic_config


def main(name: str, message: str, after: str) -> None:
    with TemporaryDirectory() as folder, closing(Database(f"sqlite:///{folder}/schema")) as db, db.write() as session:
        config = alembic_config(session.connection())
        config.set_main_option("file_template", "%%(rev)s")
        command.upgrade(config, "heads")
        command.revision(config, message, autogenerate=True, rev_id=name, head=after, splice=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the revision's id and file name")
    parser.add_argument("message", help="a sentence that says what it adds")
    parser.add_argument("after", nargs="?", default="head", help="the revision that it follows (default: the newest)")
    options = parser.parse_args()
    main(options.name, options.message, options.after)
