import brownie
import pytest
from brownie import web3
from web3 import Web3

from muhur_oracle.chain import artifacts, deployment
from muhur_oracle.chain.anvil import development_account
from scripts import deploy as script
from tests.contracts.world import (
    NOBODY,
    by,
    refused,
)


def role_holders(addresses):
    """(contract, role, address) for every role that is held, from the logs."""
    holders = set()
    for name in ("Ledger", "DepositVault", "RecyclingRewards"):
        contract = web3.eth.contract(addresses[name], abi=artifacts.abi(name))
        for grant in contract.events.RoleGranted.get_logs(from_block=0):
            if contract.functions.hasRole(grant.args.role, grant.args.account).call():
                holders.add((name, grant.args.role, grant.args.account))
    return holders


def test_the_script_and_the_product_deploy_alike(world, ledger):
    w3 = Web3(Web3.HTTPProvider(web3.provider.endpoint_uri))
    product = deployment.deploy(w3, development_account(0), world.oracle.address, staff=world.staff)
    assert len(role_holders(product)) == 16
    assert role_holders(product) == role_holders(world.addresses)
    assert list(brownie.Ledger.at(product["Ledger"]).registered()[0]) == list(ledger.registered()[0])


def test_the_deployer_hands_over_to_the_admin_and_keeps_nothing(world):
    addresses = script.deploy(
        world.stranger, world.admin.address, world.oracle.address, world.lira.address, staff=world.staff
    )
    assert role_holders(addresses) == role_holders(world.addresses)
    vault = brownie.DepositVault.at(addresses["DepositVault"])
    assert (vault.token(), vault.treasury()) == (world.lira, world.admin)


def test_the_oracle_is_not_the_admin_even_while_deploying(world):
    with pytest.raises(deployment.DeploymentError, match="cannot deploy"):
        script.deploy(world.oracle, world.admin.address, world.oracle.address)


def test_another_chain_takes_neither_the_test_lira_nor_a_development_key(world, monkeypatch):
    monkeypatch.setattr(script, "LOCAL_CHAIN_ID", 1)
    with pytest.raises(deployment.DeploymentError, match="needs a plan"):
        script.main()
    with pytest.raises(deployment.DeploymentError, match="test lira"):
        script.deploy(world.admin, world.admin.address, world.oracle.address)
    with pytest.raises(deployment.DeploymentError, match="Everybody knows"):
        script.deploy(world.admin, world.admin.address, world.oracle.address, world.lira.address)


def test_no_contract_is_deployed_without_an_admin(world):
    with refused("NoAdmin"):
        brownie.Ledger.deploy(NOBODY, by(world.admin))
    with refused("ZeroAddress"):
        brownie.RecyclingRewards.deploy(NOBODY, by(world.admin))
    with refused("ZeroAddress"):
        brownie.DepositVault.deploy(NOBODY, world.lira, world.treasury, world.rewards, by(world.admin))
