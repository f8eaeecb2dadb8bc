"""Running a server or a worker until it is told to stop."""

import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count

import uvicorn
from fastapi import FastAPI
from filelock import FileLock, Timeout

from muhur.base import logs, metrics
from muhur.base.platform import Platform
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain.startup import open_chain
from muhur.core.ledger import epochs
from muhur.core.web.connections import WatchedProtocol
from muhur.runtime import tuning
from muhur.runtime.worker import presence
from muhur.runtime.worker.relay import Relayed
from muhur.runtime.worker.supervisor import Supervisor
from muhur.runtime.worker.threads import reporting


@dataclass(frozen=True)
class Address:
    listener: socket.socket
    url: str
    worker_id: str

    @property
    def local_url(self) -> str:
        """By name, since a browser makes no passkey for a bare IP address."""
        return f"http://localhost:{self.listener.getsockname()[1]}"


@contextmanager
def until_stopped() -> Iterator[None]:
    """The first Ctrl-C or SIGTERM unwinds the block; further ones do not cut the clean-up short."""
    signals = (signal.SIGINT, signal.SIGTERM)

    def stop(_number: int, _frame: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in signals:
        signal.signal(number, stop)
    with suppress(KeyboardInterrupt):
        yield


def wait() -> None:
    while True:
        time.sleep(3600)


@contextmanager
def listening(settings: Settings, host: str, port: int) -> Iterator[Address]:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise SetupError(
            f"cannot listen on {host} port {port} ({error.strerror}); choose another with --port"
        ) from None
    with listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
        shared = settings.rpc_url is not None
        worker_id = settings.worker_id or (f"{socket.gethostname()}:{port}" if shared else "server")
        logs.start(settings, worker_id)
        yield Address(listener, settings.public_url or f"http://{shown}:{port}", worker_id)


@contextmanager
def named_worker(settings: Settings) -> Iterator[str]:
    """The first name that no other worker of this folder has, so that a restart gets the same one."""
    settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    for number in count(1):
        try:
            held = FileLock(settings.data_dir / f"worker-{number}.lock").acquire(timeout=0)
        except Timeout:
            continue
        with held:
            worker_id = settings.worker_id or f"{socket.gethostname()}:worker-{number}"
            logs.start(settings, worker_id)
            yield worker_id
        return


@contextmanager
def sole_server(settings: Settings) -> Iterator[None]:
    """An embedded chain has one server. With an outside node, any number may share a folder."""
    if settings.rpc_url is not None:
        yield
        return
    settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        held = FileLock(settings.data_dir / "server.lock").acquire(timeout=0)
    except Timeout:
        raise SetupError(f"another server is already running in {settings.data_dir}") from None
    with held:
        yield


def is_running(settings: Settings) -> bool:
    """Whether a server runs this folder's embedded chain."""
    if not (settings.data_dir / "server.lock").exists():
        return False
    try:
        with sole_server(settings):
            return False
    except SetupError:
        return True


@contextmanager
def connected(platform: Platform, *, embed: bool) -> Iterator[None]:
    with open_chain(platform.settings, platform.db, embed=embed) as platform.connected:
        epochs.refuse_old_backup(platform.chain, platform.db)
        yield


@contextmanager
def serving(app: FastAPI, address: Address, worker: Supervisor) -> Iterator[None]:
    platform: Platform = app.state.platform
    tuning.build_routes(app)
    heavy = [route for feature in platform.features for route in feature.heavy_routes]
    config = uvicorn.Config(
        metrics.Timed(Relayed(app, heavy, worker.connect), platform.timed_routes),
        http=WatchedProtocol,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=10,
        forwarded_allow_ips=app.state.platform.settings.trusted_proxies,
    )
    server = uvicorn.Server(config)
    platform.local_url = address.local_url
    thread = threading.Thread(target=server.run, args=[[address.listener]], name="http", daemon=True)
    with worker.running(platform, address.worker_id), reporting(platform, address.worker_id + presence.OF_REQUESTS):
        thread.start()
        try:
            yield
        finally:
            server.should_exit = True
            thread.join()
