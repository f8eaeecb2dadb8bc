"""A PostgreSQL server of our own, on loopback, from the machine's binaries."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self
from unittest import SkipTest

import psycopg

from scripts.testbed.running import eventually


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Postgres:
    def __init__(self, *, durable: bool = False) -> None:
        """Only a durable one waits for the disk at a commit."""
        self._fsync = "on" if durable else "off"

    def __enter__(self) -> Self:
        initdb = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None) or shutil.which("initdb")
        if initdb is None:
            raise _missing("PostgreSQL's initdb")
        self._bin, self._folder, self._port = Path(initdb).parent, tempfile.mkdtemp(), free_port()
        # PostgreSQL refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "--auth=trust", "--username=muhur", "--encoding=UTF8", "--no-locale", "--no-sync")
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.crash()
        shutil.rmtree(self._folder)

    def start(self) -> None:
        options = f"-p {self._port} -h 127.0.0.1 -k {self._folder} -c fsync={self._fsync} -c max_connections=200"
        self._run("pg_ctl", "start", "--wait", "-o", options, "-l", f"{self._folder}/log")

    def crash(self) -> None:
        """With no checkpoint, so that the next start has to recover."""
        self._run("pg_ctl", "stop", "-m", "immediate")

    @contextmanager
    def database(self, template: str = "template1") -> Iterator[str]:
        name, server = f"test_{secrets.token_hex(4)}", f"postgresql://muhur@127.0.0.1:{self._port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            # From version 15 on, the default is to copy page by page, through the log.
            strategy = "STRATEGY FILE_COPY" if connection.info.server_version >= 150000 else ""
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template} {strategy}")
        yield f"{server}/{name}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")

    @contextmanager
    def pooled(self, url: str) -> Iterator[str]:
        """The same database behind PgBouncer in transaction mode, which gives each transaction the next session."""
        if (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")) is None:
            raise _missing("PgBouncer")
        port, file = free_port(), Path(self._folder, "pgbouncer.ini")
        file.write_text(
            f"[databases]\n* = host=127.0.0.1 port={self._port} user=muhur\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\nserver_round_robin = 1\n"
        )
        with subprocess.Popen([program, str(file)], stderr=subprocess.DEVNULL, user=self._user) as process:
            try:
                eventually(lambda: _is_listening(port), "PgBouncer")
                yield url.replace(f":{self._port}/", f":{port}/")
            finally:
                process.terminate()

    def _run(self, program: str, *arguments: str) -> None:
        command = [str(self._bin / program), "-D", f"{self._folder}/data", *arguments]
        subprocess.run(command, check=True, capture_output=True, user=self._user, cwd=self._folder)


def _missing(program: str) -> Exception:
    """pytest skips a test that raises SkipTest. In CI no test may be skipped for this."""
    return (FileNotFoundError if os.environ.get("CI") else SkipTest)(f"{program} is not installed")


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
