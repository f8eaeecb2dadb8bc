import pytest
from web3 import Web3

from muhur_oracle.chain import artifacts
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.deployment import ROLES, DeploymentError, deploy

pytestmark = pytest.mark.slow

ADMIN = development_account(0)
ORACLE, STAFF = (development_account(index).address for index in (1, 2))
ADMIN_ROLE = bytes(32)


@pytest.fixture(scope="module")
def w3():
    with Anvil(extra_args=["--hardfork", "paris"]) as anvil:
        yield Web3(Web3.HTTPProvider(anvil.url))


@pytest.fixture(scope="module")
def addresses(w3):
    return deploy(w3, ADMIN, ORACLE, staff={"inspector": [STAFF.lower()]})


def functions(w3, addresses, name):
    return w3.eth.contract(addresses[name], abi=artifacts.abi(name)).functions


def test_the_ledgers_address_is_enough_to_find_the_rest(w3, addresses):
    ledger = functions(w3, addresses, "Ledger")
    register = dict(zip(*ledger.registered().call(), strict=True))
    assert set(register) == {"DepositVault", "DepositToken", "RecyclingRewards", "RewardToken"}
    assert register | {"Ledger": addresses["Ledger"]} == addresses
    logs = w3.eth.get_logs({"fromBlock": 0, "address": list(addresses.values())})
    assert ledger.deployedAtBlock().call() == logs[0].blockNumber


def test_the_contracts_know_each_other(w3, addresses):
    vault, rewards = functions(w3, addresses, "DepositVault"), functions(w3, addresses, "RecyclingRewards")
    assert (vault.token().call(), vault.rewards().call()) == (addresses["DepositToken"], addresses["RecyclingRewards"])
    assert (rewards.vault().call(), vault.treasury().call()) == (addresses["DepositVault"], ADMIN.address)


def test_each_key_has_the_roles_of_its_duty_and_no_other(w3, addresses):
    for duty, roles in ROLES.items():
        for name, role in roles:
            contract = functions(w3, addresses, name)
            holders = [key for key in (ORACLE, STAFF) if contract.hasRole(contract[role]().call(), key).call()]
            assert holders == {"oracle": [ORACLE], "inspector": [STAFF]}.get(duty, [])
            assert contract.hasRole(ADMIN_ROLE, ADMIN.address).call()
            assert not contract.hasRole(ADMIN_ROLE, ORACLE).call()


def test_a_given_token_and_treasury_are_used(w3, addresses):
    again = deploy(w3, ADMIN, ORACLE, addresses["DepositToken"], treasury=STAFF)
    vault = functions(w3, again, "DepositVault")
    assert (vault.token().call(), vault.treasury().call()) == (addresses["DepositToken"], STAFF)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"oracle": ADMIN.address.lower()}, "cannot be the admin's"),
        ({"oracle": ORACLE, "staff": {"inspector": [ORACLE]}}, "cannot also have the duty 'inspector'"),
        ({"oracle": ORACLE, "staff": {"mayor": [STAFF]}}, "'mayor' is not a duty"),
        ({"oracle": ORACLE, "token": STAFF}, "no token contract"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_is_sent(w3, arguments, cause):
    height = w3.eth.block_number
    with pytest.raises(DeploymentError, match=cause):
        deploy(w3, ADMIN, **arguments)
    assert w3.eth.block_number == height
