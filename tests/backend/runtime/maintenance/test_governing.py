"""Deploying, keys and their rotation."""

import json
from itertools import count

import pytest
from eth_account import Account

from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain import keystore, outbox
from muhur.core.chain.models import ChainAction, ChainLog, Signer
from muhur.core.chain.sender import Sender
from muhur.core.chain.startup import join, read_deployment
from muhur.runtime.maintenance import governing
from muhur.runtime.opening import open_platform
from muhur.runtime.worker.chain_work import ChainWork
from muhur_oracle.chain import artifacts, node
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.deployment import ADMIN_ROLE
from muhur_oracle.chain.transactor import Transactor
from scripts.testbed import proxy
from scripts.testbed.readings import report
from scripts.testbed.wallet import Wallet
from scripts.testbed.world import LIRA, World
from tests.promises.releases import unpack

pytestmark = pytest.mark.slow

DEPLOYER, ADMIN, ORACLE, OFFICE, RELAYER = (Account.from_key(bytes([number]) * 32) for number in (1, 2, 3, 5, 6))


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
        ({"office": ORACLE.address}, "office's key cannot be"),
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
        printed = command(*rotate, "--batch", batch := password_file.with_name("batch.json"), **settings)["calls"]
        calls = json.loads(batch.read_text())["transactions"]
        assert len(calls) == 10 and [call["data"] for call in calls] == [call["data"] for call in printed]
        for call in calls:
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


def test_a_deployment_for_lira_has_receipts_and_the_doctor_checks_each_key(command, keystore_of, password_file):
    with Anvil(extra_args=["--chain-id", "5152"]) as anvil:
        w3 = node.connect(anvil.url, 60)
        for key in (DEPLOYER, ORACLE, OFFICE):
            w3.manager.request_blocking("anvil_setBalance", [key.address, hex(10**18)])
        settings = {"rpc_url": anvil.url, "keystore_password_file": password_file}
        deploy = ("chain", "deploy", "--keystore", keystore_of(DEPLOYER), "--admin", ADMIN.address, "--lira")
        with pytest.raises(SetupError, match="--lira needs --office"):
            command(*deploy, "--oracle", ORACLE.address, **settings)
        keys = ("--oracle", ORACLE.address, "--office", OFFICE.address)
        settings["ledger_address"] = command(*deploy, *keys, "--daily-cap", 5000, **settings)["contracts"]["Ledger"]
        deployed = read_deployment(w3, settings["ledger_address"])
        assert deployed.accounts.mints_receipts and not deployed.accounts.token_is_transferable
        contracts = governing.contracts_of(w3, deployed)
        assert contracts["CashDesk"].functions.dailyCap().call() == 5000_00
        assert governing.other_roles(contracts, DEPLOYER.address) == []
        used = sum(w3.eth.get_block(number)["gasUsed"] for number in range(1, w3.eth.block_number + 1))
        assert 0.85 < used / (governing.DEPLOYMENT_GAS + governing.ACCOUNTS_GAS) < 1

        def failures(**keys):
            files = {f"{name}_keystore": keystore_of(key) for name, key in {"oracle": ORACLE, **keys}.items()}
            checks = command("doctor", may_fail=True, **files, **settings)["checks"]
            return " | ".join(check["found"] for check in checks if check["status"] == "failed")

        assert "need a key in MUHUR_OFFICE_KEYSTORE" in failures()
        assert failures(office=OFFICE, relayer=RELAYER).startswith("the relayer holds 0")
        swapped = failures(office=RELAYER, relayer=OFFICE)
        assert "lacks KEEPER_ROLE, CASHIER_ROLE" in swapped and "the relayer's key has KEEPER_ROLE" in swapped


def test_an_installation_of_the_first_release_gains_accounts_by_one_command_and_rotates_their_key(
    command, keystore_of, password_file, tmp_path
):
    data, batch = unpack("042bff7", tmp_path / "stored") / "data", tmp_path / "add-accounts.json"
    with Anvil(data / "chain" / "state.json") as anvil:
        w3 = node.connect(anvil.url, 60)
        for key in (DEPLOYER, OFFICE, RELAYER, new_office := Account.create()):
            w3.manager.request_blocking("anvil_setBalance", [key.address, hex(10**18)])
        admin = Wallet(development_account(0), w3)
        settings = {"data_dir": data, "rpc_url": anvil.url, "keystore_password_file": password_file}
        add = ("chain", "add-accounts", "--keystore", keystore_of(DEPLOYER), "--office", OFFICE.address)
        with pytest.raises(SetupError, match="name the admin with --admin"):
            command(*add, **settings)
        command(*add, "--admin", admin.address, "--batch", batch, **settings)
        first, second = json.loads(batch.read_text())["transactions"]
        admin.transact(first)
        (left,) = command(*add, "--admin", admin.address, **settings)["calls"]
        assert left["data"] == second["data"]
        admin.transact(second)
        assert command(*add, "--admin", admin.address, **settings)["calls"] == []

        def connect(office):
            files = {"office_keystore": keystore_of(office), "relayer_keystore": keystore_of(RELAYER)}
            return join(Settings(**settings, **files), platform.db, anvil.url, None)

        with open_platform(Settings(**settings, seal_seconds=0)) as platform:
            platform.connected = connect(OFFICE)
            world = World(platform)
            desk = world.chain.deployment.addresses["CashDesk"]
            world.transact(admin, "DepositToken", "mint", desk, 1000 * LIRA)
            assert world.standing(world.subscriber(deposit=500)).deposit == 500 * LIRA

            with world.db.write() as session:
                outbox.order(session, "CashDesk", "credit", f"0x{'01' * 32}", ADMIN.address, 7, signer=Signer.OFFICE)
            rotate = ("chain", "rotate-office", OFFICE.address, new_office.address)
            assert len(command(*rotate, "--keystore", keystore_of(admin.account), **settings)["calls"]) == 4
            platform.connected = connect(new_office)
            world = World(platform)
            world.settle()
            paid = world.all(ChainLog, ChainLog.event == "PaidIn")
            senders = [w3.eth.get_transaction(log.transaction_hash)["from"] for log in paid]
            assert senders == [OFFICE.address, new_office.address]
