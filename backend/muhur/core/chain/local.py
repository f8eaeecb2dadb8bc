"""Setting up a local chain with its development keys, so that trying Mühür out needs no step of its own."""

from collections.abc import Iterable, Mapping

from eth_account.signers.local import LocalAccount
from eth_utils.address import to_checksum_address
from web3 import Web3
from web3.types import RPCEndpoint

from muhur.base.database.engine import Database
from muhur.base.database.queries import advisory_lock
from muhur.core.chain.deployment import Deployment
from muhur.core.chain.models import Signer
from muhur_oracle.chain import artifacts, deployment
from muhur_oracle.chain.anvil import development_account
from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.chain.transactor import Transactor

LOCAL_ADMIN, LOCAL_ORACLE = 0, 1
OTHER_KEYS = {Signer.OFFICE: 98, Signer.RELAYER: 99}
"""The last development accounts, since people take the first ones for their own trials."""
GAS_MONEY = 10**22
PLAY_MONEY_LIRA = 10**9
"""The cash desk's daily cap, and its float where it has one."""


def keys(given: Mapping[Signer, LocalAccount]) -> dict[Signer, LocalAccount]:
    return {signer: given.get(signer) or development_account(index) for signer, index in OTHER_KEYS.items()}


def deploy(w3: Web3, oracle: str, given: Mapping[Signer, LocalAccount]) -> dict[str, str]:
    admin, office = development_account(LOCAL_ADMIN), keys(given)[Signer.OFFICE].address
    return deployment.deploy(w3, admin, oracle, office=office, daily_cap_lira=PLAY_MONEY_LIRA)


def complete(w3: Web3, db: Database, deployed: Deployment, given: Mapping[Signer, LocalAccount]) -> bool:
    """Add accounts to contracts that lack them, if the development key is their admin, and give our keys gas money.

    Returns whether the register may have changed.
    """
    admin, ours = development_account(LOCAL_ADMIN), keys(given)
    ledger = w3.eth.contract(to_checksum_address(deployed.addresses["Ledger"]), abi=artifacts.abi("Ledger")).functions
    is_added = deployed.accounts is None and ledger.hasRole(deployment.ADMIN_ROLE, admin.address).call()
    if is_added:
        with db.write(quiet=True) as session:
            advisory_lock(session, "adding accounts")  # Servers that start together would use the same nonces.
            _add_accounts(w3, admin, ours[Signer.OFFICE].address, deployed)
    if is_added or deployed.accounts is not None:
        top_up(w3, ours.values())
    return bool(is_added)


def top_up(w3: Web3, accounts: Iterable[LocalAccount]) -> None:
    """Anvil knows Hardhat's name for this method too. Another node ignores it, and `muhur doctor` asks for gas."""
    for account in accounts:
        if w3.eth.get_balance(account.address) < GAS_MONEY // 10:
            w3.provider.make_request(RPCEndpoint("hardhat_setBalance"), [account.address, hex(GAS_MONEY)])


def _add_accounts(w3: Web3, admin: LocalAccount, office: str, deployed: Deployment) -> None:
    """Each step is skipped if it has been taken, so a start that was cut short is finished by the next."""
    register = LedgerClient(w3, deployed.addresses["Ledger"]).register()
    if "Accounts" in register:
        return
    if "CashDesk" in register:
        desk = w3.eth.contract(to_checksum_address(register["CashDesk"]), abi=artifacts.abi("CashDesk"))
        added = {"Accounts": desk.functions.accounts().call()}
    else:
        added = deployment.deploy_accounts(
            w3, admin, register, admin=admin.address, office=office, daily_cap_lira=PLAY_MONEY_LIRA
        )
    send = Transactor(w3, admin).send
    if "CashDesk" in added and deployed.token.symbol == "tTRY":
        token = w3.eth.contract(to_checksum_address(register["DepositToken"]), abi=artifacts.abi("TestLira"))
        send(token.functions.mint(added["CashDesk"], PLAY_MONEY_LIRA * 10**deployed.token.decimals))
    ledger = w3.eth.contract(to_checksum_address(deployed.addresses["Ledger"]), abi=artifacts.abi("Ledger"))
    for name, address in added.items():
        send(ledger.functions.register(name, address))
