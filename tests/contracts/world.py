"""The deployed contracts, the people around them, and the steps that many tests share."""

import re
from contextlib import contextmanager

import brownie
import pytest
from brownie import accounts, web3
from brownie.exceptions import VirtualMachineError

from muhur_oracle.chain.anvil import development_account
from scripts.deploy import deploy

TL = TOKEN = 10**18
DAY = 86_400
MAX = 2**256 - 1
NOBODY = "0x" + "00" * 20
NO_HASH = "0x" + "00" * 32

NO_PENALTY, NOT_APPEALED, PENDING, UPHELD, OVERTURNED = range(5)
UNDECIDED, APPROVED, REJECTED, FRAUDULENT = range(4)


def by(account):
    return {"from": account}


def hash_of(number):
    return web3.keccak(number).to_0x_hex()


def plain(answer):
    """A view's answer in built-in types, because Brownie's own tuples raise TypeError when they are compared."""
    if isinstance(answer, tuple):
        return tuple(map(plain, answer))
    return answer if isinstance(answer, int) else str(answer)


def fields_of(struct):
    return {name: plain(value) for name, value in struct.items()}


def now():
    return web3.eth.get_block("latest").timestamp


def wait(seconds):
    """Time stands still between waits, so that a test can act in the very second of a deadline."""
    web3.manager.request_blocking("evm_mine", [now() + seconds])


@contextmanager
def refused(error, *arguments):
    """Expects a revert with this custom error, and with these arguments if any are given."""
    with pytest.raises((VirtualMachineError, ValueError)) as caught:
        yield
    ending = rf"{', '.join(map(str, arguments))}\b" if arguments else ""
    assert re.search(rf"\b{error}: {ending}", str(caught.value)), caught.value


class World:
    def __init__(self):
        web3.manager.request_blocking("anvil_setBlockTimestampInterval", [0])
        self.admin, self.oracle, self.treasury, self.stranger = accounts[0:4]
        self.citizen, self.neighbour, self.new_wallet, self.newer_wallet = accounts[4:8]
        self.inspector, self.other_inspector, self.approver, self.other_approver = accounts[8:12]
        self.judge, self.wallet_proposer, self.wallet_approver = accounts[12:15]
        self.staff = {
            "inspector": [self.inspector.address, self.other_inspector.address],
            "recycling_inspector": [self.approver.address, self.other_approver.address],
            "appeals": [self.judge.address],
            "wallet_proposer": [self.wallet_proposer.address],
            "wallet_approver": [self.wallet_approver.address],
        }
        self.addresses = deploy(
            self.admin, self.admin.address, self.oracle.address, treasury=self.treasury.address, staff=self.staff
        )
        self.ledger = brownie.Ledger.at(self.addresses["Ledger"])
        self.vault = brownie.DepositVault.at(self.addresses["DepositVault"])
        self.rewards = brownie.RecyclingRewards.at(self.addresses["RecyclingRewards"])
        self.lira = brownie.TestLira.at(self.addresses["DepositToken"])
        self.reward_token = brownie.RewardToken.at(self.addresses["RewardToken"])
        for wallet in (self.citizen, self.neighbour, self.new_wallet, self.newer_wallet):
            self.fund(wallet, self.lira, self.vault)
        self.vault.deposit(1000 * TL, by(self.citizen))

    def fund(self, wallet, token, vault):
        token.mint(wallet, 1_000_000 * TL, by(wallet))
        token.approve(vault, MAX, by(wallet))

    def grant(self, contract, role, account):
        contract.grantRole(web3.keccak(text=role), account, by(self.admin))

    def standing(self, wallet=None):
        return fields_of(self.vault.standing(wallet or self.citizen))

    def hold(self, amount=MAX):
        return self.vault.slashDeposit(self.citizen, amount, by(self.oracle))

    def open_inspection(self):
        return self.vault.openInspection(self.citizen, self.inspector, by(self.oracle))

    def find_clean(self):
        self.open_inspection()
        return self.vault.recordPhysicalInspectionFull(self.citizen, False, 100, 100, by(self.inspector))

    def find_fraud(self, real=120, reported=100):
        """By default 20 m³ are unreported, which is a debt of 230 lira."""
        self.open_inspection()
        return self.vault.recordPhysicalInspectionFull(self.citizen, True, real, reported, by(self.inspector))

    def overturn(self, forfeit=0):
        self.vault.appealVerdict(forfeit, by(self.citizen))
        return self.vault.decideAppeal(self.citizen, forfeit, True, "misread", by(self.judge))

    def ban(self):
        return self.rewards.confirmRecyclingFraud(self.citizen, "wet_paper", by(self.approver))

    def approve_replacement(self, old=None, new=None):
        old, new = old or self.citizen, new or self.new_wallet
        self.vault.proposeReplacement(old, new, by(self.wallet_proposer))
        return self.vault.approveReplacement(old, new, by(self.wallet_approver))

    def replace_wallet(self, old=None, new=None):
        self.approve_replacement(old, new)
        wait(14 * DAY)
        return self.vault.completeReplacement(old or self.citizen, by(self.stranger))

    def answer(self, *, user=None, signer=None, domain=None, **changes):
        """The arguments of recordAnomalyConfirmation, signed as a wallet signs typed data."""
        user = user or self.citizen
        message = {"user": user.address, "billId": 7, "confirmed": True, "nonce": 1, "deadline": now() + 7 * DAY}
        message |= changes
        kinds = ["address", "uint256", "bool", "uint256", "uint256", "uint256"]
        types = [{"name": name, "type": kind} for name, kind in zip([*message, "inspectionCount"], kinds, strict=True)]
        signed = development_account(list(accounts).index(signer or user)).sign_typed_data(
            {"name": "Muhur DepositVault", "version": "1", "chainId": 31337, "verifyingContract": self.vault.address}
            | (domain or {}),
            {"AnomalyConfirmation": types},
            message | {"inspectionCount": int(self.vault.inspectionCount(user))},
        )
        return [*message.values(), signed.signature]

    def record(self, answer):
        return self.vault.recordAnomalyConfirmation(*answer, by(self.oracle))
