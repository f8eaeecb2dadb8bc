import pytest
from eth_account import Account

from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain.startup import join
from muhur.runtime.opening import open_platform
from muhur_oracle.chain import node
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.deployment import deploy

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def other_chain():
    with Anvil(extra_args=["--chain-id", "5151"]) as anvil:
        yield anvil.url


def start(tmp_path, url, **settings):
    with open_platform(Settings(data_dir=tmp_path, **settings)) as platform:
        return join(platform.settings, platform.db, url, None)


@pytest.mark.parametrize("key", [None, development_account(7).key.hex()])
def test_development_keys_are_refused_on_any_other_chain(tmp_path, other_chain, key):
    with pytest.raises(SetupError, match=r"development key.*chain 5151"):
        start(tmp_path, other_chain, oracle_key=key)


def test_the_ledgers_register_names_the_other_contracts(tmp_path, other_chain):
    oracle = Account.create()
    addresses = deploy(node.connect(other_chain), development_account(0), oracle.address)
    chain = start(tmp_path, other_chain, oracle_key=oracle.key.hex(), ledger_address=addresses["Ledger"].lower())
    assert chain.deployment.addresses == addresses


def test_a_database_stays_with_its_chain(world, other_chain):
    settings = Settings(oracle_key=Account.create().key.hex())
    with pytest.raises(SetupError, match="belongs to chain 31337"):
        join(settings, world.db, other_chain, None)


def test_the_oracle_is_never_the_admin(world):
    with pytest.raises(SetupError, match="is the admin"):
        join(Settings(oracle_key=development_account(0).key.hex()), world.db, world.chain.public_url, None)


def test_the_public_route_names_the_contracts_and_no_private_address(world):
    world.platform.connected = join(world.platform.settings, world.db, world.chain.public_url, None)
    answer = world.visitor().get("/chain").json()
    assert (answer["chain_id"], answer["rpc_url"]) == (31337, None)
    vault = world.chain.w3.eth.contract(**answer["contracts"]["DepositVault"])
    assert vault.functions.deposits(world.admin.address).call() == 0
