"""What only the deployer and the contracts' admin can do. A multisig gets the calls, and sends them itself."""

from collections.abc import Callable, Sequence

from eth_account.signers.local import LocalAccount
from eth_utils.address import is_checksum_address, is_checksum_formatted_address, is_hex_address, to_checksum_address
from web3 import Web3
from web3.contract import Contract
from web3.exceptions import BadFunctionCallOutput, ContractLogicError

from muhur.base.refusals import SetupError
from muhur.core.chain.deployment import Deployment
from muhur.core.chain.role_holders import HASHES, NAMES
from muhur.office.governance.calls import AdminCall, is_admin
from muhur_oracle.chain import artifacts, deployment
from muhur_oracle.chain.anvil import LOCAL_CHAIN_ID, is_development_address
from muhur_oracle.chain.deployment import ADMIN_ROLE, ROLES, DeploymentError
from muhur_oracle.chain.transactor import Transactor

DEPLOYMENT_GAS = 11_000_000
GOVERNED = tuple(dict.fromkeys(contract for roles in ROLES.values() for contract, _role in roles))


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
) -> dict[str, str]:
    """All that can be wrong is refused before any gas is spent."""
    chain_id = w3.eth.chain_id
    _refuse_known_keys(chain_id, deployer.address, admin, oracle, treasury or admin)
    if token is None and chain_id != LOCAL_CHAIN_ID:
        raise SetupError(f"anyone can mint the test lira: name the deposit token of chain {chain_id} with --token")
    if token is not None:
        _require_token(w3, token)
    needed, held = DEPLOYMENT_GAS * w3.eth.gas_price * 5 // 4, w3.eth.get_balance(deployer.address)
    if held < needed:
        raise SetupError(
            f"the deployer {deployer.address} holds {held / 1e18:.6g} and needs {needed / 1e18:.6g} for gas"
        )
    try:
        return deployment.deploy(w3, deployer, oracle, token, admin=admin, treasury=treasury, progress=progress)
    except DeploymentError as error:
        raise SetupError(str(error)) from None


def rotation(w3: Web3, deployed: Deployment, old: str, new: str) -> list[AdminCall]:
    """The calls still needed to rotate the key. The old key loses its roles first, since a thief may have it."""
    contracts = contracts_of(w3, deployed)
    if old == new:
        raise SetupError("the old key and the new one are the same")
    _refuse_known_keys(deployed.chain_id, new)
    if others := other_roles(contracts, new):
        raise SetupError(f"{new} has {others[0]}: the oracle needs a key of its own")
    lacking, held = missing_roles(contracts, new), set(ROLES["oracle"]) - set(missing_roles(contracts, old))
    if not held and len(lacking) == len(ROLES["oracle"]) and not _was_oracle(contracts["Ledger"], old):
        raise SetupError(f"{old} has none of the oracle's roles: is it the old key's address?")
    changes = [("revokeRole", role, old) for role in sorted(held)] + [("grantRole", role, new) for role in lacking]
    return [AdminCall(name, change, (HASHES[role], key)) for change, (name, role), key in changes]


def new_epoch(reason: str) -> list[AdminCall]:
    if not reason.strip() or not reason.isprintable() or len(reason) > 200:
        raise SetupError("--reason is one line of up to 200 characters")
    return [AdminCall("Ledger", "openEpoch", [reason.strip()])]


def in_words(call: AdminCall) -> str:
    """A call as text. For a grant or a revocation, the text includes the role and the key."""
    named = f"({NAMES[call.arguments[0]]}, {call.arguments[1]})" if call.function.endswith("Role") else ""
    return f"{call.contract}.{call.function}{named}"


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
        progress(in_words(call))
        transactor.send(contracts[call.contract].functions[call.function](*call.arguments))


def contracts_of(w3: Web3, deployed: Deployment) -> dict[str, Contract]:
    return {
        name: w3.eth.contract(to_checksum_address(deployed.addresses[name]), abi=artifacts.abi(name))
        for name in GOVERNED
    }


def missing_roles(contracts: dict[str, Contract], key: str) -> list[tuple[str, str]]:
    """The oracle's roles that `key` lacks, as (contract, role)."""
    return [(name, role) for name, role in ROLES["oracle"] if not _has(contracts[name], _id(role), key)]


def other_roles(contracts: dict[str, Contract], key: str) -> list[str]:
    """The admin and staff roles that `key` has. The oracle must have none of them."""
    of_staff = [role for duty, roles in ROLES.items() if duty != "oracle" for role in roles]
    return [
        *(f"the admin's role in {name}" for name in GOVERNED if _has(contracts[name], ADMIN_ROLE, key)),
        *(f"{role} in {name}" for name, role in of_staff if _has(contracts[name], _id(role), key)),
    ]


def _has(contract: Contract, role: bytes, key: str) -> bool:
    return bool(contract.functions.hasRole(role, key).call())


def _id(role: str) -> bytes:
    return Web3.keccak(text=role)


def _was_oracle(ledger: Contract, key: str) -> bool:
    """Whether the key has ever sent a transaction. This catches a mistyped address without needing the node's logs."""
    return ledger.w3.eth.get_transaction_count(to_checksum_address(key)) > 0


def _refuse_known_keys(chain_id: int, *keys: str) -> None:
    for key in keys if chain_id != LOCAL_CHAIN_ID else ():
        if is_development_address(key):
            raise SetupError(f"{key} is a development key, which everyone knows: refused on chain {chain_id}")


def _require_token(w3: Web3, token: str) -> None:
    functions = w3.eth.contract(to_checksum_address(token), abi=artifacts.abi("TestLira")).functions
    try:
        functions.symbol().call(), functions.decimals().call()
    except (BadFunctionCallOutput, ContractLogicError):
        raise SetupError(f"there is no ERC-20 token with a symbol and decimals at {token}") from None
