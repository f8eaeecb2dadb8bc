import json
import os
from contextlib import ExitStack

import pytest
from typer.testing import CliRunner

from muhur import cli
from scripts.testbed.running import environment

PASSWORD = "sample keystore password"


@pytest.fixture
def command(monkeypatch, tmp_path):
    """`muhur ... --json`, in this process. A failure raises what `muhur` would print."""

    def run(*arguments, data_dir=tmp_path / "unused", stdin=None, may_fail=False, **settings):
        with monkeypatch.context() as patch:
            for name, value in environment(data_dir, **settings).items() - os.environ.items():
                patch.setenv(name, value)
            result = CliRunner().invoke(cli.app, [*map(str, arguments), "--json"], stdin, catch_exceptions=may_fail)
        return json.loads(result.stdout)

    return run


@pytest.fixture
def settings_of():
    """A world's, for a command."""

    def of(world):
        settings = world.platform.settings
        given = {"data_dir": settings.data_dir, "rpc_url": world.chain.public_url}
        return given | ({} if world.db.is_sqlite else {"database_url": settings.database})

    return of


@pytest.fixture
def password_file(tmp_path):
    (tmp_path / "password").write_text(f"{PASSWORD}\n")
    return tmp_path / "password"


@pytest.fixture
def keystore_of(tmp_path):
    """As another tool would write it, and quick to open."""

    def write(account):
        file = tmp_path / f"{account.address}.json"
        file.write_text(json.dumps(account.encrypt(PASSWORD, kdf="pbkdf2", iterations=2)))
        return file

    return write


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack
