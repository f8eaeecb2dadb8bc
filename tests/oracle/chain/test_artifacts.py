import pytest
from eth_utils import abi_to_signature

from muhur_oracle.chain import artifacts

PUBLIC_NAMES = {
    "DepositVault": """
        deposits(address) anomalyConfirmedByUser(address) permanentlyFlagged(address) pendingDebt(address)
        inspectionCount(address) lastInspectionTimestamp(address) inspectorWhitelist(address)
        slashDeposit(address,uint256) fullSlash(address) recordPhysicalInspectionFull(address,bool,uint256,uint256)
        DepositSlashed(address,uint256,bool) AnomalyConfirmed(address,bool,uint256)
        FullSlashApplied(address,uint256,bool) DebtRecorded(address,uint256,uint256)
    """,
    "RecyclingRewards": """
        recyclingBanned(address) confirmRecyclingFraud(address,string) RecyclingFraudConfirmed(address,address,string)
    """,
}


@pytest.mark.parametrize("name", PUBLIC_NAMES)
def test_the_public_signatures_stay(name):
    signatures = {abi_to_signature(entry) for entry in artifacts.abi(name) if "name" in entry}
    assert set(PUBLIC_NAMES[name].split()) <= signatures


@pytest.mark.parametrize("name", artifacts.ALL_NAMES)
def test_every_contract_is_within_the_size_limit_even_with_its_constructor(name):
    """EIP-170 limits the code that stays, and EIP-3860 all that is sent. What a constructor creates does not stay."""
    sent = kept = artifacts.bytecode(name).removeprefix("0x")
    for created in ("Account", "CashDesk") if name == "Accounts" else ():
        kept = kept.replace(artifacts.bytecode(created).removeprefix("0x"), "")
    assert 0 < len(bytes.fromhex(kept)) <= 24_576
    assert len(bytes.fromhex(sent)) <= 49_152


def test_an_unknown_contract_is_named():
    with pytest.raises(LookupError, match="'Vault'"):
        artifacts.abi("Vault")
