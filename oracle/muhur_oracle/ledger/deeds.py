"""Deeds: what the contracts did to people, each with the facts that its ledger entry must state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from muhur_oracle.chain.ledger_client import Log
from muhur_oracle.ledger.scratch import Scratch, StoredDict, StoredList

VAULT, REWARDS = "DepositVault", "RecyclingRewards"
CASH_DESK = "CashDesk"
VERDICT_KIND = "inspection.verdict"
BPS = 10_000

Place = tuple[int, int]
"""A block, and a log's index in it."""
Key = tuple[str, str, str]
"""A transaction, and the kind and result of the entry that records what it did."""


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
_EFFECTS = {
    "HoldReturned": {"returned": "amount"},
    "FullSlashApplied": {"forfeited": "amount"},
    "DebtRecorded": {"base": "debtAmount", "interest": "interestAmount"},
}
_OF_ACCOUNTS = {
    *("Deposited", "Withdrawn", "DepositSlashed", "FraudEvidenceSubmitted", "HoldClaimed"),
    *("PhysicalInspectionRecorded", "FullSlashApplied", "DebtRecorded", "DebtPaid"),
    *("VerdictAppealed", "VerdictUpheld", "VerdictOverturned"),
    *("RecyclingFraudConfirmed", "BanAppealed", "BanUpheld", "BanOverturned"),
}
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
class Penalty:
    """A forfeit or a ban."""

    place: Place
    transaction: str
    amount: int = 0
    debt: int = 0
    """What is still owed."""
    paid: Place | None = None
    """Where the debt was last reduced, by a payment or a won appeal."""
    appealed: Place | None = None
    answered: Place | None = None


@dataclass(slots=True)
class Account:
    wallets: tuple[str, ...] = ()
    """The wallets that this one has replaced."""
    stake: int = 0
    held: int = 0
    is_barred: bool = False
    holds_ended: list[Place] = field(default_factory=list)
    forfeits: list[Penalty] = field(default_factory=list)
    bans: list[Penalty] = field(default_factory=list)
    replaced_by: str | None = None


class _Recorded(Mapping[Key, list[Deed]]):
    def __init__(self, scratch: Scratch) -> None:
        self._deeds, self.in_order = (
            StoredDict[str, list[Deed]](scratch, "deeds"),
            StoredList[Key](scratch, "deed_keys"),
        )

    def store(self, key: Key, deeds: list[Deed]) -> None:
        self._deeds[" ".join(key)] = deeds

    def __getitem__(self, key: Key) -> list[Deed]:
        return self._deeds.find(" ".join(key)) or []

    def __contains__(self, key: Any) -> bool:
        return bool(self[key])

    def __iter__(self) -> Iterator[Key]:
        return iter(self.in_order)

    def __len__(self) -> int:
        return len(self.in_order)


class Deeds:
    def __init__(self, scratch: Scratch | None = None) -> None:
        scratch = scratch or Scratch()
        self.recorded = _Recorded(scratch)
        """The deeds, by transaction, kind and result."""
        self.holds = StoredDict[str, Hold](scratch, "holds")
        """The holds, by the leaf hash of the decision that each names."""
        self.held_for = StoredList[str](scratch, "held_for")
        """Those leaf hashes, in the chain's order."""
        self.bare_holds: list[Hold] = []
        self.settings: set[str] = set()
        """The transactions that changed a role or a setting."""
        self.for_citizens = StoredList[Deed](scratch, "for_citizens")
        """What the server's keys did in a citizen's name."""
        self.cash = StoredList[Deed](scratch, "cash")
        """The lira that were paid in and out."""
        self._accounts = StoredDict[str, Account](scratch, "accounts")
        self._transaction, self._of_transaction = "", dict[Key, list[Deed]]()
        self._last_verdict: Key = ("", "", "")

    def account(self, wallet: str) -> Account:
        """The account of this wallet, or of the one that has replaced it."""
        found = self._accounts.find(wallet) or Account()
        while found.replaced_by:
            found = self._accounts[found.replaced_by]
        return found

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
        self._follow_orders(log)
        if log.contract == VAULT and log.event == "WalletReplaced":
            self._move(log.said["oldWallet"], log.said["newWallet"])
        elif log.event in _OF_ACCOUNTS and log.contract in (VAULT, REWARDS):
            account = self.account(log.said["user"])
            self._follow_money(log, account)
            _follow_penalties(log, account)
            self._accounts[log.said["user"]] = account

    def _add(self, log: Log, what: str, kind: str, result: str, facts: dict[str, Any]) -> Key:
        if log.transaction != self._transaction:
            self._transaction, self._of_transaction = log.transaction, {}
        if (key := (log.transaction, kind, result)) not in self._of_transaction:
            self.recorded.in_order.append(key)
        self._of_transaction.setdefault(key, []).append(Deed(what, (log.block, log.place), log.transaction, facts))
        self.recorded.store(key, self._of_transaction[key])
        return key

    def _follow_verdict(self, log: Log) -> None:
        """Collect a verdict and its effects. The logs of the effects come directly after the verdict's log."""
        said = log.said
        if log.event == "PhysicalInspectionRecorded":
            figures = {"number": said["inspectionId"], "real": said["realUsage"], "reported": said["reportedUsage"]}
            effects = dict.fromkeys(("returned", "forfeited", "base", "interest"), "0")
            effects |= {name: str(value) for name, value in figures.items()}
            facts = {"wallet": said["user"], "inspector": said["inspector"], "effects": effects}
            result = "fraud" if said["fraudDetected"] else "clean"
            self._last_verdict = self._add(log, "verdict", VERDICT_KIND, result, facts)
        elif (named := _EFFECTS.get(log.event)) and (verdicts := self._of_transaction.get(self._last_verdict)):
            verdicts[-1].facts["effects"] |= {name: str(said[part]) for name, part in named.items()}
            self.recorded.store(self._last_verdict, verdicts)

    def _follow_orders(self, log: Log) -> None:
        """Collect what the service orders only after it has sealed an entry, which can name no transaction."""
        said, place = log.said, (log.block, log.place)
        if (log.contract, log.event) == (VAULT, "AnomalyConfirmed"):
            facts = {"wallet": said["user"], "number": said["billId"] if said["confirmed"] else None}
            self.for_citizens.append(Deed("confirmation", place, log.transaction, facts))
        elif what := {"AccountClaimed": "first passkey", "KeeperActed": "counter act"}.get(log.event):
            facts = {"wallet": said["account"], "number": said.get("nonce")}
            self.for_citizens.append(Deed(what, place, log.transaction, facts))
        elif log.contract == CASH_DESK and (what := {"PaidIn": "payment", "PaidOut": "payout"}.get(log.event)):
            facts = {"wallet": said["holder"], "id": said[what], "amount": said["amount"]}
            self.cash.append(Deed(what, place, log.transaction, facts))

    def _move(self, old: str, new: str) -> None:
        moved = self.account(old)
        moved.wallets += (old,)
        self._accounts[new], self._accounts[old] = moved, Account(replaced_by=new)

    def _follow_money(self, log: Log, account: Account) -> None:
        """Track each deposit's balance.

        A hold's log gives only an amount, so the balance is needed to check its share.
        """
        said, place = log.said, (log.block, log.place)
        match log.event:
            case "Deposited":
                account.stake += said["amount"]
            case "Withdrawn":
                account.stake = account.held
            case "DepositSlashed":
                wallets, is_first = (said["user"], *account.wallets), not (account.held or account.is_barred)
                self.bare_holds.append(Hold(place, log.transaction, wallets, said["amount"], account.stake, is_first))
                account.held += said["amount"]
            case "FraudEvidenceSubmitted":
                hold, leaf = self.bare_holds.pop(), said["decision"][2:]
                hold.score = said["score"]
                self.holds[leaf] = hold
                self.held_for.append(leaf)
            case "HoldClaimed" | "PhysicalInspectionRecorded":
                account.holds_ended += [place] * bool(account.held)
                account.held, account.is_barred = 0, log.event == "HoldClaimed"
            case "FullSlashApplied":
                account.stake = 0
            case "VerdictOverturned":
                account.stake += account.forfeits[said["forfeitId"]].amount


def _follow_penalties(log: Log, account: Account) -> None:
    said, place = log.said, (log.block, log.place)
    match log.event:
        case "FullSlashApplied":
            account.forfeits.append(Penalty(place, log.transaction, said["amount"]))
        case "RecyclingFraudConfirmed":
            account.bans.append(Penalty(place, log.transaction))
        case "DebtRecorded":
            account.forfeits[-1].debt = said["debtAmount"] + said["interestAmount"]
        case "DebtPaid":
            forfeit = account.forfeits[said["forfeitId"]]
            forfeit.debt, forfeit.paid = forfeit.debt - said["amount"], place
        case "VerdictAppealed" | "BanAppealed":
            _named(log, account).appealed = place
        case "VerdictUpheld" | "BanUpheld" | "VerdictOverturned" | "BanOverturned":
            penalty = _named(log, account)
            penalty.answered = place
            if penalty.debt and log.event == "VerdictOverturned":
                penalty.debt, penalty.paid = 0, place


def _named(log: Log, account: Account) -> Penalty:
    return account.forfeits[int(log.said["forfeitId"])] if log.contract == VAULT else account.bans[-1]
