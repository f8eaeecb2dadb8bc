"""The doctor's checks of the node, the contracts, the server's keys and the ledger."""

from collections.abc import Iterator
from datetime import timedelta

from web3 import Web3

from muhur.base import clock
from muhur.base.database.engine import Database
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain import confirmations, embedded, fees, keystore, startup
from muhur.core.chain.connection import Chain
from muhur.core.chain.deployment import Deployment
from muhur.core.chain.models import Signer
from muhur.desks.water.lira import amounts
from muhur.runtime.maintenance import governing, ledger_checks, lira_checks, reach
from muhur.runtime.maintenance.findings import Finding, failed, ok, warning
from muhur_oracle.chain import node
from muhur_oracle.chain.anvil import LOCAL_CHAIN_ID, AnvilError, find_anvil

GAS_OF_A_CALL = 200_000
FEW_CALLS, TOO_FEW_CALLS = 1000, 10
STALE_SECONDS = 600
LARGE_STATE = 500 * 10**6


def examine(settings: Settings, db: Database | None) -> Iterator[Finding]:
    try:
        if settings.rpc_url is None and not embedded.state_file(settings.data_dir).exists():
            find_anvil()
            yield ok("chain", "the built-in one, which the first start sets up")
            return
        with reach.node_url(settings) as url:
            yield from _on(node.connect(url), settings, db)
    except (SetupError, AnvilError) as error:
        yield failed("chain", str(error), "Point MUHUR_RPC_URL at a node of this installation's chain.")
    except node.NODE_ERRORS as error:
        yield failed("chain", node.describe(error), "Start the node, and check MUHUR_RPC_URL and its quota.")


def _on(w3: Web3, settings: Settings, db: Database | None) -> Iterator[Finding]:
    chain_id, known = w3.eth.chain_id, None
    if db is not None:
        with db.read() as session:
            known = Deployment.stored(session)
    if known is not None:
        startup.require_same_chain(known, chain_id)
    yield from _node(w3, settings, chain_id)
    try:
        address = startup.ledger_address(settings, known)
        if address is None and chain_id == LOCAL_CHAIN_ID:
            yield ok("contracts", "the first start deploys them to this local chain")
            return
        if address is None:
            raise SetupError("MUHUR_LEDGER_ADDRESS is not set")
        deployment = startup.read_deployment(w3, address)
    except SetupError as error:
        yield failed("contracts", str(error), "Set MUHUR_LEDGER_ADDRESS to what `muhur chain deploy` printed.")
        return
    yield ok("contracts", f"the ledger {deployment.addresses['Ledger']}, with deposits in {deployment.token.symbol}")
    try:
        chain = startup.with_keys(w3, deployment, keystore.oracle_of(settings), keystore.others_of(settings), None)
    except SetupError as error:
        others = ", MUHUR_OFFICE_KEYSTORE, MUHUR_RELAYER_KEYSTORE" if deployment.accounts else ""
        mend = (
            f"Set MUHUR_ORACLE_KEYSTORE{others} and MUHUR_KEYSTORE_PASSWORD_FILE; `muhur keystore create` makes a key."
        )
        yield failed("key", str(error), mend)
        return
    if deployment.accounts is None:
        yield warning("accounts", "there are none, so everybody needs a wallet", "Run `muhur chain add-accounts`.")
    yield from (_roles(chain, signer) for signer in chain.keys)
    yield from _gas_money(chain, settings)
    if db is not None and known is not None:
        yield from ledger_checks.examine(chain, db, settings)
        if amounts.has_books(known):
            yield from lira_checks.examine(chain, db)


def _node(w3: Web3, settings: Settings, chain_id: int) -> Iterator[Finding]:
    head = w3.eth.get_block("latest")
    age, is_local = clock.now().timestamp() - head["timestamp"], chain_id == LOCAL_CHAIN_ID
    if age > STALE_SECONDS and not is_local:
        yield warning("chain", f"its last block is {age / 60:.0f} minutes old", "Let the node sync, or use another.")
    else:
        yield ok("chain", f"chain {chain_id}{', for trying things out,' * is_local} at block {head['number']}")
    if settings.confirmations == 0 and not is_local:
        mend = "Set MUHUR_CONFIRMATIONS, unless this chain's blocks are final at once."
        yield warning("chain", "a block is believed as soon as it is mined", mend)
    confirmed = confirmations.last_confirmed(w3, settings.confirmations, head["number"])
    if stall := confirmations.stall(head["number"], confirmed, timedelta(seconds=age)):
        yield warning("confirmations", stall, confirmations.MEND)
    elif settings.rpc_url is None and settings.confirmations != 0:
        yield warning("confirmations", "the built-in chain mines only on demand", "Set MUHUR_CONFIRMATIONS to 0.")
    if settings.rpc_url is None and (size := embedded.state_file(settings.data_dir).stat().st_size) > LARGE_STATE:
        found = f"the built-in chain has grown to {size / 10**6:,.0f} MB, and each block takes longer"
        yield warning("chain", found, "Plan a new installation on a real chain: see docs/operations.md.")


def _roles(chain: Chain, signer: Signer) -> Finding:
    contracts, key = governing.contracts_of(chain.w3, chain.deployment), chain.keys[signer].address
    is_relayer = signer is Signer.RELAYER
    if others := governing.other_roles(contracts, key, signer):
        way = "in MUHUR_RELAYER_KEYSTORE" if is_relayer else f"with `muhur chain rotate-{signer}`"
        mend = f"Give the {signer} a key of its own {way}."
        return failed("roles", f"the {signer}'s key has {', '.join(others)}", mend)
    if missing := governing.missing_roles(contracts, key, signer):
        mend = f"Use the right keystore, or have the admin run `muhur chain rotate-{signer} OLD {key}`."
        return failed("roles", f"the {signer} {key} lacks {', '.join(role for _, role in missing)}", mend)
    return ok("roles", f"the {signer} {key} {'has no role' if is_relayer else 'has its roles and no other'}")


def _gas_money(chain: Chain, settings: Settings) -> Iterator[Finding]:
    price = chain.w3.eth.gas_price
    if price > settings.max_fee_gwei * fees.GWEI:
        yield warning("gas", f"it costs {price / fees.GWEI:.0f} gwei, above the cap", "Raise MUHUR_MAX_FEE_GWEI.")
        return
    if price == 0:
        yield ok("gas", "it is free on this chain")
        return
    for signer, key in chain.keys.items():
        balance = chain.w3.eth.get_balance(key.address)
        calls = balance // (GAS_OF_A_CALL * price)
        found = f"the {signer} holds {balance / 10**18:.6g}, enough for about {calls:,} transactions at today's price"
        if calls >= FEW_CALLS:
            yield ok("gas", found)
        else:
            yield (failed if calls < TOO_FEW_CALLS else warning)("gas", found, f"Send gas money to {key.address}.")
