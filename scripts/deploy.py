"""Deploys the contracts under Brownie: `brownie run deploy main PLAN.json --network NETWORK`.

docs/contracts.md describes the plan. With none, this deploys to the local chain from its development accounts.
"""

import json
import sys
from pathlib import Path

from brownie import DepositVault, Ledger, RecyclingRewards, TestLira, accounts, chain, web3
from brownie.network.account import Account

# Brownie has an environment of its own, in which the product is not installed.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "oracle"))

from muhur_oracle.chain.anvil import LOCAL_CHAIN_ID, is_development_address
from muhur_oracle.chain.deployment import DeploymentError, Staff, role_grants


def main(plan_file: str | None = None) -> None:
    if plan_file is None:
        if chain.id != LOCAL_CHAIN_ID:
            raise DeploymentError("Any chain but the local one needs a plan.")
        addresses = deploy(accounts[0], admin=accounts[0].address, oracle=accounts[1].address)
    else:
        plan = json.loads(Path(plan_file).read_text())
        addresses = deploy(accounts.load(plan.pop("deployer")), **plan)
    print(json.dumps(addresses, indent=2))


def deploy(
    deployer: Account,
    admin: str,
    oracle: str,
    token: str | None = None,
    treasury: str | None = None,
    staff: Staff | None = None,
) -> dict[str, str]:
    """The deployer is the admin only until the wiring is done, so `admin` can be a multisig that signs nothing."""
    admin, treasury = web3.to_checksum_address(admin), web3.to_checksum_address(treasury or admin)
    grants = [(name, role, web3.to_checksum_address(to)) for name, role, to in role_grants(admin, oracle, staff or {})]
    if deployer == oracle:
        raise DeploymentError("The oracle's key cannot deploy: it would be the admin meanwhile.")
    if chain.id != LOCAL_CHAIN_ID:
        require_fit_for_production(token, [deployer.address, admin, treasury, *(holder for _, _, holder in grants)])

    sender = {"from": deployer}
    ledger = Ledger.deploy(deployer, sender)
    token = TestLira.deploy(sender).address if token is None else web3.to_checksum_address(token)
    rewards = RecyclingRewards.deploy(deployer, sender)
    vault = DepositVault.deploy(deployer, token, treasury, rewards, sender)
    rewards.bindVault(vault, sender)

    contracts = {"Ledger": ledger, "DepositVault": vault, "RecyclingRewards": rewards}
    for name, role, holder in grants:
        contracts[name].grantRole(web3.keccak(text=role), holder, sender)

    register = {
        "DepositToken": token,
        "RewardToken": str(rewards.rewardToken()),
        "RecyclingRewards": rewards.address,
        "DepositVault": vault.address,
    }
    for name, address in register.items():
        ledger.register(name, address, sender)

    if deployer != admin:
        for contract in contracts.values():
            contract.grantRole(contract.DEFAULT_ADMIN_ROLE(), admin, sender)
            contract.renounceRole(contract.DEFAULT_ADMIN_ROLE(), deployer, sender)
    return {"Ledger": ledger.address, **register}


def require_fit_for_production(token: str | None, keys: list[str]) -> None:
    if token is None:
        raise DeploymentError("Anyone can mint the test lira. Name a token in the plan.")
    for address in filter(is_development_address, keys):
        raise DeploymentError(f"Everybody knows the key of {address}. It is for the local chain only.")
