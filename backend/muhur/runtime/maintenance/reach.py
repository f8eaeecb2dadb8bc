"""How a command finds the chain, whether or not a server is running."""

from collections.abc import Iterator
from contextlib import contextmanager

from web3 import Web3

from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain import embedded, startup
from muhur.core.chain.deployment import Deployment
from muhur.runtime import server
from muhur.runtime.opening import open_platform
from muhur_oracle.chain import node
from muhur_oracle.chain.transactor import TransactionFailed


@contextmanager
def node_url(settings: Settings) -> Iterator[str]:
    """The node's URL. If no server is running the built-in chain, it is started for the length of the command."""
    if settings.rpc_url is not None:
        yield settings.rpc_url.get_secret_value()
    elif server.is_running(settings) or not embedded.state_file(settings.data_dir).exists():
        yield embedded.embedded_url(settings.data_dir)
    else:
        with server.sole_server(settings), embedded.embedded_chain(settings.data_dir) as url:
            yield url


@contextmanager
def reached(settings: Settings) -> Iterator[Web3]:
    with node_url(settings) as url, in_one_line():
        yield node.connect(url, timeout=30, patient=True)


@contextmanager
def in_one_line() -> Iterator[None]:
    try:
        yield
    except TransactionFailed as error:
        raise SetupError(str(error)) from None
    except node.NODE_ERRORS as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise SetupError(f"MUHUR_RPC_URL: {node.describe(error)}") from None


def deployment_on(w3: Web3, settings: Settings) -> Deployment:
    """The deployed contracts. With MUHUR_LEDGER_ADDRESS no database is needed, so the admin can use another machine."""
    if settings.ledger_address is not None:
        return startup.read_deployment(w3, settings.ledger_address)
    if settings.database_url is not None or settings.sqlite_file.exists():
        with open_platform(settings) as platform, platform.db.read() as session:
            known = Deployment.stored(session)
        if known is not None:
            startup.require_same_chain(known, w3.eth.chain_id)
            return startup.read_deployment(w3, known.addresses["Ledger"])
    raise SetupError("set MUHUR_LEDGER_ADDRESS to the Ledger contract")
