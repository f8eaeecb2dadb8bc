"""Deeds: what the contracts did to people, each with the facts that its ledger entry must state."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from muhur_oracle.chain.ledger_client import Log

VAULT, REWARDS = "DepositVault", "RecyclingRewards"
VERDICT_KIND = "inspection.verdict"
BPS = 10_000

Place = tuple[int, int]
"""A block, and a log's index in it."""


class Record(NamedTuple):
    """How the ledger records a contract's event.

    `what` is its name in reports, `kind` and `result` are the entry's, and `facts` gives each fact's event argument.
    """

    what: str
    kind: str
    result: str
    facts: dict[str, str]


_WALLET = {"wallet": "user"}
_DECLARATION = {**_WALLET, "declaration": "declaration"}
_REWARD = {**_DECLARATION, "waste_type": "wasteType", "grams": "grams", "reward": "reward"}
_FORFEIT = {**_WALLET, "forfeit": "forfeitId"}
_MOVE = {"wallet": "oldWallet", "new_wallet": "newWallet"}
RECORDS = {
    (REWARDS, "DeclarationApproved"): Record("reward", "recycling.decided", "approved", _REWARD),
    (REWARDS, "DeclarationRejected"): Record("ruling", "recycling.decided", "rejected", _DECLARATION),
    (REWARDS, "DeclarationReported"): Record("ruling", "recycling.decided", "fraud", _DECLARATION),
    (REWARDS, "DeclarationReopened"): Record("ruling", "recycling.decided", "reopened", _DECLARATION),
    (REWARDS, "RecyclingFraudConfirmed"): Record("ban", "recycling.ban", "fraud", _WALLET),
    (REWARDS, "BanAppealed"): Record("appeal", "appeal", "filed", _WALLET),
    (REWARDS, "BanUpheld"): Record("answer", "appeal", "upheld", _WALLET),
    (REWARDS, "BanOverturned"): Record("answer", "appeal", "overturned", _WALLET),
    (VAULT, "VerdictAppealed"): Record("appeal", "appeal", "filed", _FORFEIT),
    (VAULT, "VerdictUpheld"): Record("answer", "appeal", "upheld", _FORFEIT),
    (VAULT, "VerdictOverturned"): Record("answer", "appeal", "overturned", _FORFEIT),
    (VAULT, "ForfeitReleased"): Record("release", "forfeit", "released", {**_FORFEIT, "amount": "amount"}),
    (VAULT, "RefundClaimed"): Record("refund", "refund", "claimed", {**_WALLET, "amount": "amount"}),
    (VAULT, "ReplacementProposed"): Record("replacement", "wallet.replacement", "proposed", _MOVE),
    (VAULT, "ReplacementApproved"): Record("replacement", "wallet.replacement", "approved", _MOVE),
    (VAULT, "ReplacementCancelled"): Record("replacement", "wallet.replacement", "cancelled", _MOVE),
    (VAULT, "WalletReplaced"): Record("replacement", "wallet.replacement", "completed", _MOVE),
}
RECORDED_KINDS = frozenset([VERDICT_KIND, *(record.kind for record in RECORDS.values())])
_AMOUNTS = ("reward", "amount")
_SETTINGS = (
    "RoleGranted",
    "RoleRevoked",
    "TermsSet",
    "TreasurySet",
    "RateSet",
    "DailyCapsSet",
    "EpochOpened",
    "DailyCapSet",
    "FloatWithdrawn",
)


@dataclass(slots=True)
class Deed:
    what: str
    place: Place
    transaction: str
    facts: dict[str, Any]


@dataclass(slots=True)
class Hold:
    place: Place
    transaction: str
    wallets: tuple[str, ...]
    """The wallet whose deposit was held, and the wallets that it had replaced."""
    amount: int
    stake: int
    """The deposit, including any part already held, just before this hold."""
    is_first: bool
    """Whether nothing was held yet and holds were not barred. The vault then held all that was asked, up to half."""
    score: int = 0

    def fits(self, hold_bps: int) -> bool:
        ordered = min(self.stake * hold_bps // BPS, self.stake // 2)
        return self.amount == ordered if self.is_first else self.amount <= ordered


@dataclass(slots=True)
class _Account:
    wallets: tuple[str, ...] = ()
    stake: int = 0
    held: int = 0
    is_barred: bool = False
    forfeits: list[int] = field(default_factory=list)


class Deeds:
    def __init__(self) -> None:
        self.recorded = defaultdict[tuple[str, str, str], list[Deed]](list)
        """The deeds, by transaction, kind and result."""
        self.holds: dict[str, Hold] = {}
        """The holds, by the leaf hash of the decision that each names."""
        self.bare_holds: list[Hold] = []
        self.settings: set[str] = set()
        """The transactions that changed a role or a setting."""
        self._accounts = defaultdict[str, _Account](_Account)
        self._effects: dict[str, str] = {}

    def follow(self, log: Log) -> None:
        if record := RECORDS.get((log.contract, log.event)):
            facts = {
                name: str(log.said[part]) if name in _AMOUNTS else log.said[part] for name, part in record.facts.items()
            }
            self._add(log, record.what, record.kind, record.result, facts)
        elif log.event in _SETTINGS:
            self.settings.add(log.transaction)
        if log.contract == VAULT:
            self._follow_verdict(log)
            self._follow_money(log)

    def _add(self, log: Log, what: str, kind: str, result: str, facts: dict[str, Any]) -> None:
        deed = Deed(what, (log.block, log.place), log.transaction, facts)
        self.recorded[log.transaction, kind, result].append(deed)

    def _follow_verdict(self, log: Log) -> None:
        """Collect a verdict and its effects. The logs of the effects come directly after the verdict's log."""
        said = log.said
        match log.event:
            case "PhysicalInspectionRecorded":
                figures = {"number": said["inspectionId"], "real": said["realUsage"], "reported": said["reportedUsage"]}
                self._effects = dict.fromkeys(("returned", "forfeited", "base", "interest"), "0")
                self._effects |= {name: str(value) for name, value in figures.items()}
                facts = {"wallet": said["user"], "inspector": said["inspector"], "effects": self._effects}
                self._add(log, "verdict", VERDICT_KIND, "fraud" if said["fraudDetected"] else "clean", facts)
            case "HoldReturned":
                self._effects["returned"] = str(said["amount"])
            case "FullSlashApplied":
                self._effects["forfeited"] = str(said["amount"])
            case "DebtRecorded":
                self._effects |= {"base": str(said["debtAmount"]), "interest": str(said["interestAmount"])}

    def _follow_money(self, log: Log) -> None:
        """Track each deposit's balance.

        A hold's log gives only an amount, so the balance is needed to check its share.
        """
        said = log.said
        if log.event == "WalletReplaced":
            moved = self._accounts[said["newWallet"]] = self._accounts.pop(said["oldWallet"], _Account())
            moved.wallets += (said["oldWallet"],)
        if "user" not in said:
            return
        account = self._accounts[said["user"]]
        match log.event:
            case "Deposited":
                account.stake += said["amount"]
            case "Withdrawn":
                account.stake = account.held
            case "DepositSlashed":
                wallets, is_first = (said["user"], *account.wallets), not (account.held or account.is_barred)
                hold = Hold((log.block, log.place), log.transaction, wallets, said["amount"], account.stake, is_first)
                self.bare_holds.append(hold)
                account.held += said["amount"]
            case "FraudEvidenceSubmitted":
                hold = self.holds[said["decision"][2:]] = self.bare_holds.pop()
                hold.score = said["score"]
            case "HoldClaimed":
                account.held, account.is_barred = 0, True
            case "PhysicalInspectionRecorded":
                account.held, account.is_barred = 0, False
            case "FullSlashApplied":
                account.stake = 0
                account.forfeits.append(said["amount"])
            case "VerdictOverturned":
                account.stake += account.forfeits[said["forfeitId"]]
