"""The Anvil that a server runs when it is given no node."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from muhur.base.refusals import SetupError
from muhur.base.settings import Confirmations
from muhur_oracle.chain.anvil import Anvil, AnvilError, current_state, saved_state

log = logging.getLogger(__name__)

KEPT_STATES = 16
"""How many states Anvil keeps from the last confirmed block back. Each is a whole copy. Blocks and logs all stay."""
_DEPTHS = {"safe": 32, "finalized": 64}
"""How far behind its head Anvil puts these blocks."""


def embedded_url(data_dir: Path) -> str:
    try:
        return _url_file(data_dir).read_text()
    except FileNotFoundError:
        raise SetupError(
            f"no server has run a chain in {data_dir}: start `muhur serve`, or set MUHUR_RPC_URL"
        ) from None


def state_file(data_dir: Path) -> Path:
    return data_dir / "chain" / "state.json"


def state(data_dir: Path, is_running: bool) -> bytes | None:
    """The built-in chain's current state. None if the data folder has no chain."""
    try:
        if is_running:
            return current_state(urlsplit(embedded_url(data_dir)).port or 0)
        return saved_state(state_file(data_dir))
    except AnvilError as error:
        raise SetupError(str(error)) from None


def options(confirmations: Confirmations) -> list[str]:
    depth = confirmations if isinstance(confirmations, int) else _DEPTHS[confirmations]
    return ["--prune-history", str(depth + KEPT_STATES)]


@contextmanager
def embedded_chain(data_dir: Path, confirmations: Confirmations = 0) -> Iterator[str]:
    try:
        anvil = _start(data_dir, options(confirmations))
    except AnvilError as error:
        raise SetupError(str(error)) from None
    stopping = threading.Event()
    watcher = threading.Thread(target=_keep_running, args=[anvil, stopping], name="chain-watcher", daemon=True)
    try:
        _url_file(data_dir).write_text(anvil.url)
        watcher.start()
        yield anvil.url
    finally:
        stopping.set()
        if watcher.is_alive():
            watcher.join()
        anvil.stop()


def _start(data_dir: Path, extra_args: list[str]) -> Anvil:
    """Start Anvil on the port that it used last time, if that is free, since wallets remember the port."""
    saved = state_file(data_dir)
    if _url_file(data_dir).exists() and (port := urlsplit(embedded_url(data_dir)).port):
        try:
            return Anvil(saved, port, extra_args).start()
        except AnvilError as error:
            log.warning("%s Trying another port.", error)
    return Anvil(saved, extra_args=extra_args).start()


def _keep_running(anvil: Anvil, stopping: threading.Event) -> None:
    while not stopping.wait(2):
        try:
            socket.create_connection(("127.0.0.1", urlsplit(anvil.url).port), timeout=5).close()
        except ConnectionRefusedError:
            log.warning("The local chain has died; starting it again.")
            try:
                anvil.stop()
                anvil.start()
            except AnvilError as error:
                log.error("%s", error)
        except OSError as error:
            log.warning("The local chain is slow to answer: %s", error)


def _url_file(data_dir: Path) -> Path:
    return data_dir / "chain" / "url"
