"""Deploys the contracts and wires them together. The Brownie script grants its roles from the same table."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from eth_utils.address import to_checksum_address as checksum

from muhur_oracle.chain import artifacts
from muhur_oracle.chain.transactor import Transactor, patiently

if TYPE_CHECKING:
    from eth_account.signers.local import LocalAccount
    from web3 import Web3
    from web3.contract import Contract
    from web3.types import TxReceipt

APPEAL_SECONDS = 30 * 86_400
"""How long the contracts take an appeal against a verdict or a ban."""
ADMIN_ROLE = bytes(32)

# Each duty, and the roles that go with it as (contract, role).
ROLES: Mapping[str, Sequence[tuple[str, str]]] = {
    "oracle": (
        ("Ledger", "SEALER_ROLE"),
        ("Ledger", "POLICY_ROLE"),
        ("DepositVault", "AI_VERIFIER_ROLE"),
        ("DepositVault", "FRAUD_DETECTOR_ROLE"),
        ("DepositVault", "PLANNER_ROLE"),
    ),
    "inspector": (("DepositVault", "INSPECTOR_ROLE"),),
    "recycling_inspector": (("RecyclingRewards", "RECYCLING_INSPECTOR_ROLE"),),
    "appeals": (("DepositVault", "APPEALS_ROLE"), ("RecyclingRewards", "APPEALS_ROLE")),
    "wallet_proposer": (("DepositVault", "WALLET_PROPOSER_ROLE"),),
    "wallet_approver": (("DepositVault", "WALLET_APPROVER_ROLE"),),
}

# The duties that only a deployment with accounts has.
ACCOUNT_ROLES: Mapping[str, Sequence[tuple[str, str]]] = {
    "office": (("Accounts", "KEEPER_ROLE"), ("CashDesk", "CASHIER_ROLE")),
    "second_officer": (("Accounts", "OFFICER_ROLE"),),
}
DAILY_CAP_LIRA = 1_000_000

Staff = Mapping[str, Sequence[str]]


class DeploymentError(Exception):
    pass


def role_grants(admin: str, oracle: str, staff: Staff) -> Iterator[tuple[str, str, str]]:
    """(contract, role, address) for the oracle and for `staff`, which lists addresses by their duty in ROLES."""
    if oracle.lower() == admin.lower():
        raise DeploymentError("The oracle's key cannot be the admin's.")
    for duty, addresses in staff.items():
        if duty == "oracle" or duty not in ROLES:
            raise DeploymentError(f"{duty!r} is not a duty of staff.")
        if oracle.lower() in map(str.lower, addresses):
            raise DeploymentError(f"The oracle's key cannot also have the duty {duty!r}.")
    for duty, addresses in {"oracle": [oracle], **staff}.items():
        for contract, role in ROLES[duty]:
            for address in addresses:
                yield contract, role, address


def deploy(
    w3: Web3,
    deployer: LocalAccount,
    oracle: str,
    token: str | None = None,
    *,
    admin: str | None = None,
    treasury: str | None = None,
    staff: Staff | None = None,
    office: str | None = None,
    lira_receipt: bool = False,
    daily_cap_lira: int = DAILY_CAP_LIRA,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[str, str]:
    """Deploys everything, with a test lira unless `token` is given. The treasury is the admin unless it is given.

    The deployer hands its rights to `admin`, who signs nothing. Returns the addresses of "Ledger" and of all that it
    registers: "DepositVault", "RecyclingRewards", "RewardToken" and "DepositToken".

    With the `office`'s address, "Accounts" and "CashDesk" are deployed too. With `lira_receipt` as well, the token is a
    receipt for real lira.
    """
    admin = checksum(admin or deployer.address)
    grants = [(name, role, checksum(holder)) for name, role, holder in role_grants(admin, oracle, staff or {})]
    if oracle.lower() == deployer.address.lower():
        raise DeploymentError("The oracle's key cannot deploy: it would be the admin meanwhile.")
    if token is not None and not patiently(lambda: w3.eth.get_code(checksum(token or ""))):
        raise DeploymentError(f"There is no token contract at {token}.")
    if lira_receipt and (office is None or token is not None):
        raise DeploymentError("A receipt for lira needs the office's key, and takes the place of any other token.")
    if office is not None and office.lower() in (admin.lower(), oracle.lower(), deployer.address.lower()):
        raise DeploymentError("The office's key cannot be the admin's, the oracle's or the deployer's.")
    send = Transactor(w3, deployer).send
    create = partial(_create, w3, send, progress)

    ledger, receipt = create("Ledger", deployer.address), None
    if token is None and office is not None:
        receipt = create("LiraReceipt" if lira_receipt else "TestReceipt")
        token = receipt.address
    token = create("TestLira").address if token is None else checksum(token)
    rewards = create("RecyclingRewards", deployer.address)
    vault = create("DepositVault", deployer.address, token, checksum(treasury or admin), rewards.address)
    progress("Granting roles and filling the register")
    send(rewards.functions.bindVault(vault.address))

    contracts = {"Ledger": ledger, "DepositVault": vault, "RecyclingRewards": rewards}
    for name, role, holder in grants:
        send(contracts[name].functions.grantRole(w3.keccak(text=role), holder))
    if admin != deployer.address:
        for contract in contracts.values():
            send(contract.functions.grantRole(ADMIN_ROLE, admin))
        for contract in (vault, rewards):
            send(contract.functions.renounceRole(ADMIN_ROLE, deployer.address))

    # The vault comes last, so that a register that names it belongs to a deployment that works.
    register = {
        "DepositToken": token,
        "RewardToken": patiently(rewards.functions.rewardToken().call),
        "RecyclingRewards": rewards.address,
        "DepositVault": vault.address,
    }
    if office is not None:
        added = _create_accounts(w3, create, register, admin, office, receipt is not None, daily_cap_lira)
        if receipt is not None:
            send(receipt.functions.bind(vault.address, added["CashDesk"]))
        register = {**added, **register}
    for name, address in register.items():
        send(ledger.functions.register(name, address))
    if admin != deployer.address:
        send(ledger.functions.renounceRole(ADMIN_ROLE, deployer.address))
    return {"Ledger": ledger.address, **register}


def deploy_accounts(
    w3: Web3,
    deployer: LocalAccount,
    register: Mapping[str, str],
    *,
    admin: str,
    office: str,
    daily_cap_lira: int = DAILY_CAP_LIRA,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[str, str]:
    """Deploys "CashDesk" and "Accounts" for the contracts in a ledger's `register`, whose token stays as it is.

    The deployer gets no role. The admin then has to register the two addresses that this returns, in their order.
    """
    if office.lower() == admin.lower():
        raise DeploymentError("The office's key cannot be the admin's.")
    create = partial(_create, w3, Transactor(w3, deployer).send, progress)
    return _create_accounts(w3, create, register, checksum(admin), office, False, daily_cap_lira)


def _create(
    w3: Web3, send: Callable[[Any], TxReceipt], progress: Callable[[str], None], name: str, *arguments: Any
) -> Contract:
    factory = w3.eth.contract(abi=artifacts.abi(name), bytecode=artifacts.bytecode(name))
    contract = factory(send(factory.constructor(*arguments))["contractAddress"])
    progress(f"{name} is at {contract.address}")
    return contract


def _create_accounts(
    w3: Web3,
    create: Callable[..., Contract],
    register: Mapping[str, str],
    admin: str,
    office: str,
    mints_receipts: bool,
    daily_cap_lira: int,
) -> dict[str, str]:
    """The cash desk comes first, so that a register that names the accounts has both."""
    parts = [checksum(register[name]) for name in ("DepositVault", "RecyclingRewards", "RewardToken", "DepositToken")]
    decimals = patiently(w3.eth.contract(parts[-1], abi=artifacts.abi("TestLira")).functions.decimals().call)
    accounts = create("Accounts", (admin, checksum(office), *parts, mints_receipts, daily_cap_lira * 10**decimals))
    return {"CashDesk": patiently(accounts.functions.cashDesk().call), "Accounts": accounts.address}
