"""The worker process that a server starts for itself: jobs, schedules, the chain's work and heavy requests."""

import logging
import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from multiprocessing.connection import Connection

from fastapi import FastAPI

from muhur.base import logs
from muhur.base.files import FileStore
from muhur.base.platform import Platform
from muhur.base.refusals import Refusal, SetupError
from muhur.runtime import server, tuning
from muhur.runtime.app import create_app
from muhur.runtime.features import FEATURES
from muhur.runtime.opening import open_database
from muhur.runtime.worker.relay import Answering
from muhur.runtime.worker.supervisor import Assignment, Supervisor, signals_on
from muhur.runtime.worker.threads import working

log = logging.getLogger(__name__)


@contextmanager
def supervised() -> Iterator[Supervisor]:
    """Enter it before anything is opened. The worker does nothing until the server is `serving`."""
    with closing(Supervisor(_main)) as supervisor:
        yield supervisor


def _main(orders: Connection, signals: socket.socket) -> None:
    tuning.collect_less_often()
    tuning.switch_threads_sooner()
    tuning.yield_to_requests()
    threading.Thread(target=_end_with_server, name="server-watcher", daemon=True).start()
    status = 0
    try:
        with server.until_stopped():
            # Ctrl-C reaches both processes. The server stops its worker once the last request is answered.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            _work(orders.recv(), orders, signals)
    except (SetupError, Refusal) as error:
        orders.send(str(error))
        status = 1
    except Exception:
        log.critical("The worker failed.", exc_info=True)
        status = 1
    os._exit(status)  # Python would wait for the thread of a job that is still running.


def _work(assignment: Assignment, orders: Connection, signals: socket.socket) -> None:
    settings, worker_id, local_url = assignment
    logs.start(settings, worker_id)
    with open_database(settings, create=False) as db:
        platform = Platform(settings, db, FileStore(settings.files), FEATURES, local_url=local_url)
        with server.connected(platform, embed=False), working(platform, worker_id):
            requests = Answering(lambda: _ready_app(platform))
            orders.send(None)
            for descriptors in signals_on(signals):
                for descriptor in descriptors:
                    requests.take(socket.socket(fileno=descriptor))
                for wake in db.after_write:
                    wake.set()


def _ready_app(platform: Platform) -> FastAPI:
    app = create_app(platform)
    app.state.ready.set()
    return app


def _end_with_server() -> None:
    """End at once if the server is killed. Its successor's worker has the same name, and resumes the jobs."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
