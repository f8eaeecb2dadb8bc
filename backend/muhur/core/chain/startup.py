"""Finding the chain at start: the embedded Anvil, or the node that the settings name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from eth_account.signers.local import LocalAccount
from eth_utils.address import to_checksum_address
from web3 import Web3
from web3.exceptions import BadFunctionCallOutput, ContractLogicError

from muhur.base.database.engine import Database
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain import keystore, local
from muhur.core.chain.connection import Chain
from muhur.core.chain.deployment import AccountContracts, Deployment, Token
from muhur.core.chain.embedded import embedded_chain, embedded_url
from muhur.core.chain.local import LOCAL_ORACLE
from muhur.core.chain.models import Signer
from muhur_oracle.chain import artifacts, node
from muhur_oracle.chain.anvil import LOCAL_CHAIN_ID, development_account, is_development_address
from muhur_oracle.chain.deployment import ADMIN_ROLE, ROLES
from muhur_oracle.chain.ledger_client import LedgerClient, NoLedger


@contextmanager
def open_chain(settings: Settings, db: Database, *, embed: bool) -> Iterator[Chain]:
    """Connect to the configured node. With none, start the built-in chain if `embed`, or else join a server's."""
    if settings.rpc_url is not None:
        yield join(settings, db, settings.rpc_url.get_secret_value(), settings.public_rpc_url)
    elif embed:
        with embedded_chain(settings.data_dir, settings.confirmations) as url:
            chain = join(settings, db, url, settings.public_rpc_url or url)
            local.top_up(chain.w3, chain.keys.values())
            yield chain
    else:
        url = embedded_url(settings.data_dir)
        yield join(settings, db, url, settings.public_rpc_url or url)


def join(settings: Settings, db: Database, url: str, public_url: str | None) -> Chain:
    w3, key = node.connect(url), keystore.oracle_of(settings)
    others = keystore.others_of(settings)
    with db.read() as session:
        known = Deployment.stored(session)
    try:
        deployment = _find(settings, w3, known, key, others)
        if deployment.chain_id == LOCAL_CHAIN_ID and local.complete(w3, db, deployment, others):
            deployment = read_deployment(w3, deployment.addresses["Ledger"])
    except node.NODE_ERRORS as error:
        if known is None:
            raise SetupError(f"the first start needs the chain at MUHUR_RPC_URL: {node.describe(error)}") from None
        deployment = known
    if deployment != known:
        with db.write() as session:
            deployment.store(session)
    return with_keys(w3, deployment, key, others, public_url)


def with_keys(
    w3: Web3,
    deployment: Deployment,
    oracle: LocalAccount | None,
    others: Mapping[Signer, LocalAccount],
    public_url: str | None,
) -> Chain:
    """The connection, once its keys are found fit. On the local chain, missing ones are development keys."""
    chain_id = deployment.chain_id
    others = {} if deployment.accounts is None else local.keys(others) if chain_id == LOCAL_CHAIN_ID else others
    chain = Chain(w3, deployment, allowed(oracle, chain_id), public_url, others)
    for signer in (Signer.OFFICE, Signer.RELAYER) if deployment.accounts else ():
        if signer not in others:
            raise SetupError(f"these contracts have accounts, which need a key in MUHUR_{signer.name}_KEYSTORE")
        if chain_id != LOCAL_CHAIN_ID and is_development_address(others[signer].address):
            raise SetupError(f"the {signer}'s key is a development key: refused on chain {chain_id}")
    if len({key.address for key in chain.keys.values()}) < len(chain.keys):
        raise SetupError("the oracle, the office and the relayer each need a key of their own")
    return chain


def _find(
    settings: Settings,
    w3: Web3,
    known: Deployment | None,
    key: LocalAccount | None,
    others: Mapping[Signer, LocalAccount],
) -> Deployment:
    chain_id = w3.eth.chain_id
    oracle = allowed(key, chain_id)
    if known is not None:
        require_same_chain(known, chain_id)
    ours, address = known.addresses["Ledger"] if known else None, ledger_address(settings, known)
    if chain_id == LOCAL_CHAIN_ID and settings.ledger_address is None and not _has_code(w3, address):
        address = local.deploy(w3, oracle.address, others)["Ledger"]
        if ours and address != ours:
            raise SetupError(f"the local chain has lost the ledger {ours}; restore its state from a backup")
    if address is None:
        raise SetupError(f"set MUHUR_LEDGER_ADDRESS to the Ledger contract on chain {chain_id}")
    deployment = read_deployment(w3, address)
    for name in sorted({name for name, _role in ROLES["oracle"]}):
        contract = w3.eth.contract(to_checksum_address(deployment.addresses[name]), abi=artifacts.abi(name))
        if contract.functions.hasRole(ADMIN_ROLE, oracle.address).call():
            raise SetupError(f"the oracle's key is the admin of {name}; it needs a key of its own")
    return deployment


def require_same_chain(known: Deployment, chain_id: int) -> None:
    if known.chain_id != chain_id:
        raise SetupError(f"this database belongs to chain {known.chain_id}, but the node is on chain {chain_id}")


def ledger_address(settings: Settings, known: Deployment | None) -> str | None:
    ours = known.addresses["Ledger"] if known else None
    if ours and settings.ledger_address and settings.ledger_address.lower() != ours.lower():
        raise SetupError(f"this database belongs to the ledger {ours}, not to MUHUR_LEDGER_ADDRESS")
    return settings.ledger_address or ours


def _has_code(w3: Web3, address: str | None) -> bool:
    return address is not None and bool(w3.eth.get_code(to_checksum_address(address)))


def read_deployment(w3: Web3, address: str) -> Deployment:
    try:
        ledger = LedgerClient(w3, address)
        addresses = {**ledger.register(), "Ledger": ledger.address}
    except NoLedger as error:
        raise SetupError(str(error)) from None
    except (BadFunctionCallOutput, ContractLogicError):
        raise SetupError(f"the contract at {address} is not a Ledger") from None
    if missing := [name for name, _role in ROLES["oracle"] if name not in addresses]:
        raise SetupError(f"the ledger {ledger.address} has no {missing[0]} in its register")
    token = w3.eth.contract(to_checksum_address(addresses["DepositToken"]), abi=artifacts.abi("TestLira")).functions
    return Deployment(
        chain_id=ledger.chain_id,
        first_block=ledger.deployed_at_block(),
        addresses=addresses,
        token=Token(symbol=token.symbol().call(), decimals=token.decimals().call()),
        accounts=_read_accounts(w3, ledger, addresses) if "Accounts" in addresses else None,
    )


def _read_accounts(w3: Web3, ledger: LedgerClient, addresses: Mapping[str, str]) -> AccountContracts:
    accounts, desk, receipt = (
        w3.eth.contract(to_checksum_address(addresses[name]), abi=artifacts.abi(artifact)).functions
        for name, artifact in (("Accounts", "Accounts"), ("CashDesk", "CashDesk"), ("DepositToken", "LiraReceipt"))
    )
    mints_receipts = desk.mintsReceipts().call()
    return AccountContracts(
        implementation=accounts.implementation().call(),
        first_block=ledger.first_block_of(addresses["Accounts"], accounts.deployedAtBlock().call()),
        mints_receipts=mints_receipts,
        token_is_transferable=not mints_receipts or receipt.isTransferable().call(),
    )


def allowed(oracle: LocalAccount | None, chain_id: int) -> LocalAccount:
    if oracle is None:
        if chain_id != LOCAL_CHAIN_ID:
            raise SetupError(f"development keys are refused on chain {chain_id}: set MUHUR_ORACLE_KEYSTORE")
        return development_account(LOCAL_ORACLE)
    if chain_id != LOCAL_CHAIN_ID and is_development_address(oracle.address):
        raise SetupError(f"the oracle's key is a development key, which everyone knows: refused on chain {chain_id}")
    return oracle
