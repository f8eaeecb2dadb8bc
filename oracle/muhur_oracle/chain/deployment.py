"""Deploys the contracts and wires them together. The Brownie script grants its roles from the same table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from eth_utils.address import to_checksum_address as checksum

from muhur_oracle.chain import artifacts

if TYPE_CHECKING:
    from eth_account.signers.local import LocalAccount
    from web3 import Web3
    from web3.contract import Contract
    from web3.types import TxReceipt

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
    admin: LocalAccount,
    oracle: str,
    token: str | None = None,
    *,
    treasury: str | None = None,
    staff: Staff | None = None,
) -> dict[str, str]:
    """Deploys everything, with a test lira unless `token` is given. The treasury is the admin unless it is given.

    Returns the addresses of "Ledger" and of all that it registers: "DepositVault", "RecyclingRewards", "RewardToken"
    and "DepositToken".
    """
    grants = [(name, role, checksum(holder)) for name, role, holder in role_grants(admin.address, oracle, staff or {})]
    treasury = checksum(treasury or admin.address)
    if token is not None and not w3.eth.get_code(checksum(token)):
        raise DeploymentError(f"There is no token contract at {token}.")

    deployer = _Deployer(w3, admin)
    ledger = deployer.create("Ledger", admin.address)
    token = deployer.create("TestLira").address if token is None else checksum(token)
    rewards = deployer.create("RecyclingRewards", admin.address)
    vault = deployer.create("DepositVault", admin.address, token, treasury, rewards.address)
    deployer.send(rewards.functions.bindVault(vault.address))

    contracts = {"Ledger": ledger, "DepositVault": vault, "RecyclingRewards": rewards}
    for name, role, holder in grants:
        deployer.send(contracts[name].functions.grantRole(w3.keccak(text=role), holder))

    # The vault comes last, so that a register that names it belongs to a deployment that finished.
    register = {
        "DepositToken": token,
        "RewardToken": rewards.functions.rewardToken().call(),
        "RecyclingRewards": rewards.address,
        "DepositVault": vault.address,
    }
    for name, address in register.items():
        deployer.send(ledger.functions.register(name, address))
    return {"Ledger": ledger.address, **register}


class _Deployer:
    """Sends one account's transactions, each mined before the next."""

    def __init__(self, w3: Web3, account: LocalAccount) -> None:
        self._w3 = w3
        self._account = account
        self._chain_id = w3.eth.chain_id
        self._nonce: int = w3.eth.get_transaction_count(account.address, "pending")

    def create(self, name: str, *arguments: str) -> Contract:
        factory = self._w3.eth.contract(abi=artifacts.abi(name), bytecode=artifacts.bytecode(name))
        return factory(self.send(factory.constructor(*arguments))["contractAddress"])

    def send(self, call: Any) -> TxReceipt:
        # A plain gas price works on chains with and without EIP-1559. The margin covers a rise before mining.
        transaction = call.build_transaction(
            {
                "from": self._account.address,
                "chainId": self._chain_id,
                "nonce": self._nonce,
                "gasPrice": self._w3.eth.gas_price * 5 // 4,
            }
        )
        sent = self._w3.eth.send_raw_transaction(self._account.sign_transaction(transaction).raw_transaction)
        self._nonce += 1
        receipt = self._w3.eth.wait_for_transaction_receipt(sent, timeout=600, poll_latency=0.02)
        if receipt["status"] != 1:
            raise DeploymentError(f"Transaction {sent.to_0x_hex()} reverted.")
        return receipt
