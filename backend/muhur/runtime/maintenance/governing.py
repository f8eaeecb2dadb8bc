"""What only the deployer and the contracts' admin can do. A multisig gets the calls, and sends them itself."""

from collections.abc import Callable, Sequence

from eth_account.signers.local import LocalAccount
from eth_utils.address import is_checksum_address, is_checksum_formatted_address, is_hex_address, to_checksum_address
from web3 import Web3
from web3.contract import Contract
from web3.exceptions import BadFunctionCallOutput, ContractLogicError

from muhur.base.refusals import SetupError
from muhur.core.chain.deployment import Deployment
from muhur.core.chain.role_holders import HASHES
from muhur.office.governance.calls import AdminCall, is_admin
from muhur_oracle.chain import artifacts, deployment
from muhur_oracle.chain.anvil import LOCAL_CHAIN_ID, is_development_address
from muhur_oracle.chain.deployment import ACCOUNT_ROLES, ADMIN_ROLE, DAILY_CAP_LIRA, ROLES, DeploymentError
from muhur_oracle.chain.transactor import Transactor

DEPLOYMENT_GAS = 11_000_000
ACCOUNTS_GAS = 6_500_000
"""What the accounts, the cash desk and a receipt token add."""
DUTIES = {**ROLES, **ACCOUNT_ROLES}
GOVERNED = tuple(dict.fromkeys(contract for roles in DUTIES.values() for contract, _role in roles))


def address(text: str, name: str) -> str:
    if not (text.startswith("0x") and is_hex_address(text)) or int(text, 16) == 0:
        raise SetupError(f"{name} takes an address: 0x and 40 hexadecimal digits")
    if is_checksum_formatted_address(text) and not is_checksum_address(text):
        raise SetupError(f"{name} is mistyped: its capital letters do not match its digits")
    return to_checksum_address(text)


def deploy(
    w3: Web3,
    deployer: LocalAccount,
    admin: str,
    oracle: str,
    token: str | None,
    treasury: str | None,
    progress: Callable[[str], None],
    *,
    office: str | None = None,
    lira_receipt: bool = False,
    daily_cap: int | None = None,
) -> dict[str, str]:
    """All that can be wrong is refused before any gas is spent."""
    chain_id = w3.eth.chain_id
    _refuse_known_keys(chain_id, deployer.address, admin, oracle, treasury or admin, office or admin)
    if lira_receipt and (office is None or token is not None):
        raise SetupError("--lira needs --office, and takes the place of --token")
    if token is None and not lira_receipt and chain_id != LOCAL_CHAIN_ID:
        raise SetupError(
            f"anyone can mint the test lira: give --lira, or name the deposit token of chain {chain_id} with --token"
        )
    if token is not None:
        _require_token(w3, token)
    _require_gas_money(w3, deployer, DEPLOYMENT_GAS + (ACCOUNTS_GAS if office else 0))
    try:
        return deployment.deploy(
            w3,
            deployer,
            oracle,
            token,
            admin=admin,
            treasury=treasury,
            office=office,
            lira_receipt=lira_receipt,
            daily_cap_lira=DAILY_CAP_LIRA if daily_cap is None else daily_cap,
            progress=progress,
        )
    except DeploymentError as error:
        raise SetupError(str(error)) from None


def add_accounts(
    w3: Web3,
    deployed: Deployment,
    deployer: LocalAccount,
    admin: str,
    office: str,
    daily_cap: int | None,
    progress: Callable[[str], None],
) -> list[AdminCall]:
    """Deploy the account contracts beside those that exist. Returns the admin's calls that put them to use."""
    if deployed.accounts is not None:
        return []
    contracts = contracts_of(w3, deployed)
    if not _has(contracts["Ledger"], ADMIN_ROLE, admin):
        raise SetupError(f"{admin} is not the contracts' admin: name the admin with --admin")
    if "CashDesk" in contracts:  # The admin has sent only the first of the two calls.
        return [AdminCall("Ledger", "register", ["Accounts", contracts["CashDesk"].functions.accounts().call()])]
    _refuse_known_keys(deployed.chain_id, office)
    if others := other_roles(contracts, office, "office"):
        raise SetupError(f"{office} has {others[0]}: the office needs a key of its own")
    _require_gas_money(w3, deployer, ACCOUNTS_GAS)
    cap = DAILY_CAP_LIRA if daily_cap is None else daily_cap
    added = deployment.deploy_accounts(
        w3, deployer, deployed.addresses, admin=admin, office=office, daily_cap_lira=cap, progress=progress
    )
    return [AdminCall("Ledger", "register", [name, contract]) for name, contract in added.items()]


def rotation(w3: Web3, deployed: Deployment, old: str, new: str, duty: str = "oracle") -> list[AdminCall]:
    """The calls still needed to rotate the key. The old key loses its roles first, since a thief may have it."""
    contracts = contracts_of(w3, deployed)
    if duty in ACCOUNT_ROLES and deployed.accounts is None:
        raise SetupError(f"these contracts have no accounts, and so no {duty}: see `muhur chain add-accounts`")
    if old == new:
        raise SetupError("the old key and the new one are the same")
    _refuse_known_keys(deployed.chain_id, new)
    if others := other_roles(contracts, new, duty):
        raise SetupError(f"{new} has {others[0]}: the {duty} needs a key of its own")
    lacking, held = missing_roles(contracts, new, duty), set(DUTIES[duty]) - set(missing_roles(contracts, old, duty))
    if not held and len(lacking) == len(DUTIES[duty]) and not _was_used(w3, old):
        raise SetupError(f"{old} has none of the {duty}'s roles: is it the old key's address?")
    changes = [("revokeRole", role, old) for role in sorted(held)] + [("grantRole", role, new) for role in lacking]
    return [AdminCall(name, change, (HASHES[role], key)) for change, (name, role), key in changes]


def new_epoch(reason: str) -> list[AdminCall]:
    if not reason.strip() or not reason.isprintable() or len(reason) > 200:
        raise SetupError("--reason is one line of up to 200 characters")
    return [AdminCall("Ledger", "openEpoch", [reason.strip()])]


def send(
    w3: Web3,
    contracts: dict[str, Contract],
    admin: LocalAccount,
    calls: Sequence[AdminCall],
    progress: Callable[[str], None],
) -> None:
    if not is_admin(contracts, admin.address, calls):
        raise SetupError(f"{admin.address} is not the contracts' admin")
    transactor = Transactor(w3, admin)
    for call in calls:
        progress(call.in_words)
        transactor.send(contracts[call.contract].functions[call.function](*call.arguments))


def contracts_of(w3: Web3, deployed: Deployment) -> dict[str, Contract]:
    return {
        name: w3.eth.contract(to_checksum_address(deployed.addresses[name]), abi=artifacts.abi(name))
        for name in GOVERNED
        if name in deployed.addresses
    }


def missing_roles(contracts: dict[str, Contract], key: str, duty: str = "oracle") -> list[tuple[str, str]]:
    """The duty's roles that `key` lacks, as (contract, role). The relayer's duty has none."""
    return [(name, role) for name, role in DUTIES.get(duty, ()) if not _has(contracts[name], _id(role), key)]


def other_roles(contracts: dict[str, Contract], key: str, duty: str = "oracle") -> list[str]:
    """The roles that `key` has outside the duty. A key of the server's must have none."""
    others = [part for other, roles in DUTIES.items() if other != duty for part in roles if part[0] in contracts]
    return [
        *(f"the admin's role in {name}" for name in contracts if _has(contracts[name], ADMIN_ROLE, key)),
        *(f"{role} in {name}" for name, role in others if _has(contracts[name], _id(role), key)),
    ]


def _has(contract: Contract, role: bytes, key: str) -> bool:
    return bool(contract.functions.hasRole(role, key).call())


def _id(role: str) -> bytes:
    return Web3.keccak(text=role)


def _was_used(w3: Web3, key: str) -> bool:
    """Whether the key has ever sent a transaction. This catches a mistyped address without needing the node's logs."""
    return w3.eth.get_transaction_count(to_checksum_address(key)) > 0


def _refuse_known_keys(chain_id: int, *keys: str) -> None:
    for key in keys if chain_id != LOCAL_CHAIN_ID else ():
        if is_development_address(key):
            raise SetupError(f"{key} is a development key, which everyone knows: refused on chain {chain_id}")


def _require_gas_money(w3: Web3, deployer: LocalAccount, gas: int) -> None:
    needed, held = gas * w3.eth.gas_price * 5 // 4, w3.eth.get_balance(deployer.address)
    if held < needed:
        raise SetupError(
            f"the deployer {deployer.address} holds {held / 1e18:.6g} and needs {needed / 1e18:.6g} for gas"
        )


def _require_token(w3: Web3, token: str) -> None:
    functions = w3.eth.contract(to_checksum_address(token), abi=artifacts.abi("TestLira")).functions
    try:
        functions.symbol().call(), functions.decimals().call()
    except (BadFunctionCallOutput, ContractLogicError):
        raise SetupError(f"there is no ERC-20 token with a symbol and decimals at {token}") from None
