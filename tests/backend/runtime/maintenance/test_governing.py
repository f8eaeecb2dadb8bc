"""Deploying, keys and their rotation."""

from itertools import count

import pytest
from eth_account import Account

from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain import keystore
from muhur.core.chain.models import ChainAction, ChainLog
from muhur.core.chain.sender import Sender
from muhur.core.chain.startup import join, read_deployment
from muhur.runtime.maintenance import governing
from muhur.runtime.worker.chain_work import ChainWork
from muhur_oracle.chain import artifacts, node
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.deployment import ADMIN_ROLE
from muhur_oracle.chain.transactor import Transactor
from scripts.testbed import proxy
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA

pytestmark = pytest.mark.slow

DEPLOYER, ADMIN, ORACLE = (Account.from_key(bytes([number]) * 32) for number in (1, 2, 3))


@pytest.fixture(scope="module")
def other_chain():
    """Its address, a connection, and a token. It is as it was before EIP-1559."""
    with Anvil(extra_args=["--chain-id", "5151", "--hardfork", "berlin"]) as anvil:
        w3 = node.connect(anvil.url, 60)
        w3.manager.request_blocking("anvil_setBalance", [DEPLOYER.address, hex(10**18)])
        factory = w3.eth.contract(abi=artifacts.abi("TestLira"), bytecode=artifacts.bytecode("TestLira"))
        yield anvil.url, w3, Transactor(w3, development_account(0)).send(factory.constructor())["contractAddress"]


@pytest.fixture
def deploy(command, other_chain, keystore_of, password_file):
    def run(deployer=DEPLOYER, url=other_chain[0], **given):
        options = {"admin": ADMIN.address, "oracle": ORACLE.address, "token": other_chain[2], **given}
        flags = [part for name, value in options.items() if value for part in (f"--{name}", value)]
        settings = {"rpc_url": url, "keystore_password_file": password_file}
        return command("chain", "deploy", "--keystore", keystore_of(deployer), *flags, **settings)

    return run


def test_one_command_deploys_through_a_poor_node_and_leaves_the_deployer_nothing(
    deploy, other_chain, command, keystore_of, password_file
):
    url, w3, token = other_chain
    calls = count()
    flaky = proxy.losing_answers(lambda method: method == "eth_sendRawTransaction" and next(calls) % 5 == 0)
    with proxy.Proxy(url, proxy.OLD_PRIVATE_CHAIN[0], flaky) as between:
        deployed = deploy(url=between.url)
    ledger = deployed["contracts"]["Ledger"]
    contracts = governing.contracts_of(w3, read_deployment(w3, ledger))
    assert (deployed["chain_id"], deployed["contracts"]["DepositToken"]) == (5151, token)
    for contract in contracts.values():
        admins = [
            key for key in (DEPLOYER, ADMIN, ORACLE) if contract.functions.hasRole(ADMIN_ROLE, key.address).call()
        ]
        assert admins == [ADMIN]
    assert contracts["DepositVault"].functions.treasury().call() == ADMIN.address
    blocks = (w3.eth.get_block(number) for number in range(2, w3.eth.block_number + 1))
    assert 0.85 < sum(block["gasUsed"] for block in blocks) / governing.DEPLOYMENT_GAS < 1

    settings = {"rpc_url": url, "ledger_address": ledger, "keystore_password_file": password_file}
    checks = command("doctor", may_fail=True, oracle_keystore=keystore_of(ORACLE), **settings)["checks"]
    assert [(check["check"], check["mend"]) for check in checks if check["status"] == "failed"] == [
        ("gas", f"Send gas money to {ORACLE.address}.")
    ]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"admin": ORACLE.address}, "cannot be the admin's"),
        ({"oracle": DEPLOYER.address}, "cannot deploy"),
        ({"admin": development_account(0).address}, "everyone knows"),
        ({"token": None}, "anyone can mint the test lira"),
        ({"token": ADMIN.address}, "no ERC-20 token"),
        ({"admin": "0x12"}, "--admin takes an address"),
        ({"admin": ADMIN.address.swapcase().replace("0X", "0x")}, "--admin is mistyped"),
        ({"deployer": Account.from_key(b"\4" * 32)}, "holds 0 and needs"),
    ],
)
def test_a_wrong_deployment_is_refused_before_it_costs_anything(deploy, other_chain, given, cause):
    block = other_chain[1].eth.block_number
    with pytest.raises(SetupError, match=cause):
        deploy(**given)
    assert other_chain[1].eth.block_number == block


def test_a_keystore_is_private_standard_and_never_written_over(command, tmp_path, password_file):
    file, settings = tmp_path / "oracle.json", {"keystore_password_file": password_file}
    made = command("keystore", "create", file, "--key-stdin", stdin=ORACLE.key.hex(), **settings)
    assert (made["address"], file.stat().st_mode & 0o777) == (ORACLE.address, 0o600)
    assert ORACLE.key.hex() not in file.read_text()
    assert Account.decrypt(file.read_text(), password_file.read_text().strip()) == ORACLE.key
    with pytest.raises(SetupError, match="never written over"):
        command("keystore", "create", file, **settings)


def test_a_keystore_that_does_not_open_says_why(tmp_path, keystore_of, password_file):
    (wrong := tmp_path / "wrong").write_text("another password")
    for file, password, key, cause in [
        (keystore_of(ORACLE), wrong, None, "not the password of"),
        (keystore_of(ORACLE), None, None, "needs MUHUR_KEYSTORE_PASSWORD_FILE"),
        (keystore_of(ORACLE), password_file, ORACLE.key.hex(), "not both"),
        (wrong, password_file, None, "is not a keystore"),
        (tmp_path / "absent", password_file, None, "No such file"),
    ]:
        with pytest.raises(SetupError, match=cause):
            keystore.oracle_of(Settings(oracle_keystore=file, keystore_password_file=password, oracle_key=key))


@pytest.mark.parametrize("admin", ["keystore", "multisig"])
def test_a_new_key_finishes_what_the_old_one_had_in_flight(
    world, command, settings_of, keystore_of, password_file, monkeypatch, admin
):
    citizen = world.citizen()
    world.settle()
    report(world, citizen, 1092)
    with monkeypatch.context() as patch:
        patch.setattr(Sender, "_broadcast", lambda *_: None)
        world.chain_work.step()
    assert [action.state for action in world.all(ChainAction)[-2:]] == ["sent", "sent"]

    rotate = ("chain", "rotate-oracle", world.chain.oracle.address, ORACLE.address)
    settings = {**settings_of(world), "keystore_password_file": password_file}
    if admin == "keystore":
        with pytest.raises(SetupError, match="is not the contracts' admin"):
            command(*rotate, "--keystore", keystore_of(DEPLOYER), **settings)
        assert command(*rotate, "--keystore", keystore_of(world.admin.account), **settings)["sent"]
    else:
        for call in command(*rotate, **settings)["calls"]:
            world.admin.transact(call)
    assert command(*rotate, **settings)["calls"] == []

    world.rpc("anvil_setBalance", ORACLE.address, hex(10**18))
    rotated = Settings(oracle_keystore=keystore_of(ORACLE), keystore_password_file=password_file)
    world.platform.connected = join(rotated, world.db, world.chain.public_url, None)
    world.chain_work = ChainWork(world.platform)
    world.settle()
    (hold,) = world.all(ChainLog, ChainLog.event == "DepositSlashed")
    assert world.chain.w3.eth.get_transaction(hold.transaction_hash)["from"] == ORACLE.address
    assert (world.standing(citizen).held, world.verify().replayed) == (250 * LIRA, 1)
    contracts = governing.contracts_of(world.chain.w3, world.chain.deployment)
    assert len(governing.missing_roles(contracts, world.chain.oracle.address)) == 5


def test_a_rotation_refuses_the_admins_key_and_a_wrong_old_one(world, command, settings_of):
    with pytest.raises(SetupError, match="has the admin's role"):
        command("chain", "rotate-oracle", world.chain.oracle.address, world.admin.address, **settings_of(world))
    with pytest.raises(SetupError, match="has none of the oracle's roles"):
        command("chain", "rotate-oracle", DEPLOYER.address, ORACLE.address, **settings_of(world))
