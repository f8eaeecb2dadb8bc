import brownie
import pytest
from brownie import web3
from brownie.exceptions import VirtualMachineError

from tests.contracts.world import (
    NO_HASH,
    NOBODY,
    by,
)

ADMIN = "DEFAULT_ADMIN_ROLE"
ANYONE = None
ROLE_KEEPING = {"grantRole": [ADMIN], "revokeRole": [ADMIN], "renounceRole": ANYONE}
MAY_CALL = {
    "ledger": {
        **ROLE_KEEPING,
        "checkpoint": ["SEALER_ROLE"],
        "anchorPolicy": ["POLICY_ROLE"],
        "openEpoch": [ADMIN],
        "register": [ADMIN],
    },
    "vault": {
        **ROLE_KEEPING,
        "deposit": ANYONE,
        "giveNotice": ANYONE,
        "cancelNotice": ANYONE,
        "withdraw": ANYONE,
        "submitFraudEvidence": ["AI_VERIFIER_ROLE"],
        "slashDeposit": ["AI_VERIFIER_ROLE", "FRAUD_DETECTOR_ROLE"],
        "claimHold": ANYONE,
        "recordAnomalyConfirmation": ["FRAUD_DETECTOR_ROLE"],
        "openInspection": ["PLANNER_ROLE"],
        "reassignInspection": ["PLANNER_ROLE"],
        "cancelInspection": ["PLANNER_ROLE"],
        "recordPhysicalInspectionFull": ["INSPECTOR_ROLE"],
        "fullSlash": ["INSPECTOR_ROLE"],
        "payDebt": ANYONE,
        "appealVerdict": ANYONE,
        "decideAppeal": ["APPEALS_ROLE"],
        "settleUnansweredAppeal": ANYONE,
        "claimRefund": ANYONE,
        "releaseForfeit": ANYONE,
        "proposeReplacement": ["WALLET_PROPOSER_ROLE"],
        "approveReplacement": ["WALLET_APPROVER_ROLE"],
        "cancelReplacement": ["WALLET_PROPOSER_ROLE", "WALLET_APPROVER_ROLE"],
        "completeReplacement": ANYONE,
        "setTerms": [ADMIN],
        "setTreasury": [ADMIN],
    },
    "rewards": {
        **ROLE_KEEPING,
        "approveDeclaration": ["RECYCLING_INSPECTOR_ROLE"],
        "rejectDeclaration": ["RECYCLING_INSPECTOR_ROLE"],
        "reportDeclarationFraud": ["RECYCLING_INSPECTOR_ROLE"],
        "confirmRecyclingFraud": ["RECYCLING_INSPECTOR_ROLE"],
        "appealBan": ANYONE,
        "decideAppeal": ["APPEALS_ROLE"],
        "settleUnansweredAppeal": ANYONE,
        "replaceWallet": [],
        "setRate": [ADMIN],
        "setDailyCaps": [ADMIN],
        "bindVault": [ADMIN],
    },
}
BLANKS = {"address": NOBODY, "bytes32": NO_HASH, "bytes32[]": [], "bytes": b"", "string": "", "tuple": (0, 0, 0, 0)}


def is_turned_away(function, caller):
    """The arguments are blank and so invalid, which shows that the role is checked before anything else."""
    try:
        function.call(*(BLANKS.get(item["type"], 0) for item in function.abi["inputs"]), by(caller))
    except VirtualMachineError as error:
        return error.revert_msg.startswith(("AccessControlUnauthorizedAccount:", "NotTheVault:"))
    return False


@pytest.mark.parametrize("name", MAY_CALL)
def test_every_function_admits_its_roles_and_no_other(world, name):
    contract = getattr(world, name)
    roles = [item["name"] for item in contract.abi if item.get("name", "").endswith("_ROLE")]
    callers = {"no role": world.stranger, **dict(zip(roles, brownie.accounts[20:], strict=False))}
    for role in roles:
        contract.grantRole(getattr(contract, role)(), callers[role], by(world.admin))

    functions = [item for item in contract.abi if item["type"] == "function"]
    admitted = {}
    for function in (item["name"] for item in functions if item["stateMutability"] not in ("view", "pure")):
        passed = {role for role, caller in callers.items() if not is_turned_away(getattr(contract, function), caller)}
        admitted[function] = ANYONE if passed == set(callers) else passed
    assert admitted == {
        function: roles if roles is ANYONE else set(roles) for function, roles in MAY_CALL[name].items()
    }


def test_a_role_is_the_hash_of_its_name(world):
    for name, functions in MAY_CALL.items():
        for role in {role for roles in functions.values() for role in roles or []} - {ADMIN}:
            assert getattr(getattr(world, name), role)() == web3.keccak(text=role).to_0x_hex()
