"""The gas of one home with an account: `python -m scripts.benchmarks.home_gas`.

It deploys the contracts for lira to a chain of its own, and sends the transactions that the service would.
"""

import secrets
from collections.abc import Sequence
from typing import Any

from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature
from eth_account.signers.local import LocalAccount
from eth_utils.address import to_checksum_address
from webauthn.helpers import bytes_to_base64url

from muhur_oracle.chain import accounts, artifacts, deployment, node
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.transactor import Transactor
from scripts.testbed.phone import Phone

ADMIN, ORACLE, OFFICE, RELAYER, ARBITER, APPROVER = map(development_account, range(6))
DAY, LIRA, NEVER = 86_400, 100, 2**40
VAULT, SITE = "DepositVault", "su.example.org"
CONFIRMATION = {
    "user": "address",
    "billId": "uint256",
    "confirmed": "bool",
    "nonce": "uint256",
    "deadline": "uint256",
    "inspectionCount": "uint256",
}

# A reading costs nothing by itself: one checkpoint seals all the entries of its time.
YEARS = {
    "joining": ["deposit", "claim"],
    "a year with an inspection": ["open an inspection", "clean verdict"],
    "a year with a drop in use, found clean": ["hold", "confirm the drop", "open an inspection", "clean verdict"],
    "a year with a fraud verdict that is overturned": [
        "hold",
        "open an inspection",
        "fraud verdict",
        "pay the debt",
        "appeal",
        "overturn",
        "refund",
        "pay out",
    ],
    "a year of monthly recycling": ["first reward", *["later reward"] * 11],
    "leaving": ["give notice", "open an inspection", "clean verdict", "withdraw", "pay out"],
}


class Passkey:
    def __init__(self) -> None:
        self._phone = Phone(f"https://{SITE}")
        self._phone.create({"rp": {"id": SITE}, "challenge": ""})
        [key] = self._phone.keys.values()
        point = key.public_key().public_numbers()
        self.public = point.x.to_bytes(32) + point.y.to_bytes(32)

    def sign(self, typed_data: Any) -> bytes:
        challenge = bytes_to_base64url(accounts.digest(typed_data))
        _, said = self._phone.get({"rpId": SITE, "challenge": challenge, "allowCredentials": []})
        r, s = decode_dss_signature(said["signature"])
        proof = accounts.passkey_proof(r, s, said["authenticatorData"], said["clientDataJSON"])
        return accounts.signature(self.public, proof)


class Town:
    def __init__(self, url: str) -> None:
        self.w3, self.gas = node.connect(url, 60), dict[str, int]()
        staff = {"appeals": [ARBITER.address], "recycling_inspector": [APPROVER.address]}
        self.addresses = deployment.deploy(
            self.w3, ADMIN, ORACLE.address, staff=staff, office=OFFICE.address, lira_receipt=True
        )
        self.chain_id = self.w3.eth.chain_id

    def contract(self, name: str) -> Any:
        return self.w3.eth.contract(to_checksum_address(self.addresses[name]), abi=artifacts.abi(name))

    def send(self, step: str, key: LocalAccount, contract: str, function: str, *arguments: Any) -> None:
        call = self.contract(contract).functions[function](*arguments)
        self.gas[step] = Transactor(self.w3, key).send(call)["gasUsed"]

    def member_of_staff(self, contract: str, role: str) -> tuple[str, Passkey]:
        key = Passkey()
        self.send("open a staff account", RELAYER, "Accounts", "openFor", key.public)
        account = self.contract("Accounts").functions.addressFor(key.public).call()
        self.send("grant a role", ADMIN, contract, "grantRole", self.w3.keccak(text=role), account)
        return account, key

    def relay(
        self,
        step: str,
        signer: tuple[str, Passkey],
        function: str,
        arguments: Sequence[Any] = (),
        inspection: int = 0,
        officer: tuple[str, Passkey] | None = None,
    ) -> None:
        data, nonce = self.contract(VAULT).encode_abi(function, arguments), secrets.randbits(52)
        call = {"account": signer[0], "target": self.addresses[VAULT], "data": data, "nonce": nonce, "deadline": NEVER}
        typed = accounts.call_to_sign(self.chain_id, self.addresses["Accounts"], call, inspection)
        signed = (tuple(call.values()), signer[1].sign(typed))
        if officer is None:
            self.send(step, RELAYER, "Accounts", "execute", *signed)
        else:
            self.send(
                step, RELAYER, "Accounts", "executeCountersigned", *signed, officer[0], self.vouch(officer, typed)
            )

    def vouch(self, signer: tuple[str, Passkey], typed_data: Any) -> bytes:
        account, key = signer
        return key.sign(accounts.message_to_sign(self.chain_id, self.addresses["Accounts"], account, typed_data))

    def wait(self, days: int) -> None:
        self.w3.manager.request_blocking("evm_increaseTime", [days * DAY])  # type: ignore[arg-type]
        self.w3.manager.request_blocking("evm_mine", [])  # type: ignore[arg-type]


def new_id() -> bytes:
    return secrets.token_bytes(32)


def live(town: Town, inspector: tuple[str, Passkey], officer: tuple[str, Passkey]) -> None:
    """One home takes every step."""
    salt, key = new_id(), Passkey()
    home = town.contract("Accounts").functions.addressOf(salt).call()

    def inspect(step: str, real: int, second: tuple[str, Passkey] | None = None) -> None:
        town.send("open an inspection", ORACLE, VAULT, "openInspection", home, inspector[0])
        number = town.contract(VAULT).functions.standing(home).call()[11]
        town.relay(step, inspector, "recordPhysicalInspectionFull", [home, bool(second), real, 10], number, second)

    town.send("deposit", OFFICE, "CashDesk", "payIn", new_id(), salt, 500 * LIRA, False)
    town.send("claim", OFFICE, "Accounts", "claim", salt, key.public)
    for step in ("first reward", "later reward"):
        town.send(step, APPROVER, "RecyclingRewards", "approveDeclaration", new_id(), home, "paper", 2000)

    town.send("hold", ORACLE, VAULT, "submitFraudEvidence", home, new_id(), 80, 5000)
    message = dict(zip(CONFIRMATION, (home, 1, True, 1, NEVER, 0), strict=True))
    domain = ("Muhur DepositVault", town.chain_id, town.addresses[VAULT])
    signature = town.vouch((home, key), accounts.typed_data(*domain, "AnomalyConfirmation", CONFIRMATION, message))
    town.send("confirm the drop", ORACLE, VAULT, "recordAnomalyConfirmation", home, 1, True, 1, NEVER, signature)
    inspect("clean verdict", 10)

    inspect("fraud verdict", 30, officer)
    town.send("pay the debt", OFFICE, "CashDesk", "payIn", new_id(), salt, 230 * LIRA, True)
    town.relay("appeal", (home, key), "appealVerdict", [0])
    town.send("overturn", ARBITER, VAULT, "decideAppeal", home, 0, True, "not_proven")
    town.send("refund", RELAYER, "Accounts", "claimRefundFor", salt)

    town.relay("give notice", (home, key), "giveNotice")
    town.wait(31)
    town.relay("withdraw", (home, key), "withdraw")
    town.send("pay out", OFFICE, "CashDesk", "payOut", new_id(), home, 730 * LIRA)


def measure(hardfork: str) -> dict[str, int]:
    with Anvil(extra_args=["--hardfork", hardfork]) as anvil:
        town = Town(anvil.url)
        staff = town.member_of_staff(VAULT, "INSPECTOR_ROLE"), town.member_of_staff("Accounts", "OFFICER_ROLE")
        # The first home also pays for the first use of the contracts' counters, so the second is the one that counts.
        town.send("deposit", OFFICE, "CashDesk", "payIn", secrets.token_bytes(32), bytes(32), 500 * LIRA, False)
        for _ in range(2):
            live(town, *staff)
        return town.gas | {year: sum(town.gas[step] for step in steps) for year, steps in YEARS.items()}


def main() -> None:
    with_precompile, without = measure("osaka"), measure("cancun")
    print("| Thousands of gas | With the P-256 precompile | Without |\n|---|---|---|")
    for step, gas in with_precompile.items():
        print(f"| {step} | {gas / 1000:,.0f} | {without[step] / 1000:,.0f} |")


if __name__ == "__main__":
    main()
