"""What the contracts' logs show by themselves that deserves a look: roles, terms, bans and repeated holds."""

from collections import defaultdict
from itertools import combinations

from eth_utils.crypto import keccak

from muhur_oracle.chain.deployment import ACCOUNT_ROLES, ROLES
from muhur_oracle.chain.ledger_client import Log
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.report import Finding, Report
from muhur_oracle.ledger.scratch import Scratch, StoredDict

ADMIN = "admin"
OF_THE_SERVER = ("oracle", "office")
"""These go with no other duty."""
APART = [
    {"inspector", "appeals"},
    {"recycling_inspector", "appeals"},
    {"wallet_proposer", "wallet_approver"},
    {ADMIN, "inspector"},
    {ADMIN, "appeals"},
]
SHORT_SECONDS = 86_400
SOON_SECONDS = 7 * 86_400

_DUTIES = {f"0x{bytes(32).hex()}": ADMIN} | {
    f"0x{keccak(text=role).hex()}": duty for duty, roles in {**ROLES, **ACCOUNT_ROLES}.items() for _, role in roles
}


class Conduct:
    def __init__(self, scratch: Scratch, history: History, report: Report) -> None:
        self._history, self._report, self._taken = history, report, 0
        self._roles = defaultdict[str, set[tuple[str, str]]](set)
        self._conflicts: dict[tuple[str, str, str], Log] = {}
        """Those that stand, by wallet and pair of duties, each with the grant that made it."""
        self._told: set[tuple[str, str, str]] = set()
        self._acquitted = StoredDict[str, int](scratch, "acquitted")
        self._reported, self._terms_set = "", list[Log]()
        self._debts: list[Log] = []
        """Those of the first day of the terms in force, unless they are the contract's first terms."""

    def finish(self) -> None:
        for log in self._history.notable.since(self._taken):
            self._taken += 1
            self._follow(log)
        for conflict in self._conflicts:
            self._tell(conflict)

    def _follow(self, log: Log) -> None:
        wallet = str(log.said.get("user"))
        match log.event:
            case "RoleGranted" | "RoleRevoked":
                self._follow_role(log)
            case "TermsSet":
                self._follow_terms(log)
            case "DebtRecorded" if len(self._terms_set) > 1 and self._is_within(
                self._terms_set[-1], log, SHORT_SECONDS
            ):
                self._debts.append(log)
            case "DeclarationReported":
                self._reported = log.transaction
            case "RecyclingFraudConfirmed" if log.transaction != self._reported:
                what = f"{wallet} was banned from recycling with no declaration and no judge behind it"
                self._report.point_out(Finding("penalty_without_judge", what, [], [wallet], log.transaction))
            case "PhysicalInspectionRecorded" if not log.said["fraudDetected"]:
                self._acquitted[wallet] = log.block
            case "FraudEvidenceSubmitted" if log.said["held"] and (block := self._acquitted.pop(wallet, None)):
                if not self._history.is_after(log.block, self._history.time_of(block) + SOON_SECONDS):
                    what = f"the deposit of {wallet} was held within a week of a clean verdict"
                    self._report.point_out(Finding("hold_after_clean_verdict", what, [], [wallet], log.transaction))

    def _follow_role(self, log: Log) -> None:
        wallet, role = log.said["account"], (log.contract, log.said["role"])
        held = self._roles[wallet]
        (held.add if log.event == "RoleGranted" else held.discard)(role)
        duties = sorted({_DUTIES[name] for _, name in held if name in _DUTIES})
        now = {(wallet, *pair) for pair in combinations(duties, 2) if _are_apart({*pair})}
        for ended in [conflict for conflict in self._conflicts if conflict[0] == wallet and conflict not in now]:
            # Whoever deploys a contract is its admin until they hand it over, which is before anything is sealed.
            checkpoints = self._history.epochs[0].checkpoints
            if checkpoints and checkpoints[0].place < (log.block, log.place):
                self._tell(ended)
            del self._conflicts[ended]
            self._told.discard(ended)
        for wallet, one, other in now:
            self._conflicts.setdefault((wallet, one, other), log)

    def _tell(self, conflict: tuple[str, str, str]) -> None:
        if conflict not in self._told:
            self._told.add(conflict)
            wallet, one, other = conflict
            what = f"{wallet} was given the roles of both {one} and {other}".replace("_", " ")
            self._report.point_out(Finding("role_conflict", what, [], [wallet], self._conflicts[conflict].transaction))

    def _follow_terms(self, log: Log) -> None:
        if self._debts and self._is_within(terms := self._terms_set[-1], log, SHORT_SECONDS):
            wallets = list(dict.fromkeys(debt.said["user"] for debt in self._debts))
            tariff, count = terms.said["tariff"], len(self._debts)
            what = f"terms with a tariff of {tariff} units lasted under a day, and fixed {count} of the debts"
            self._report.point_out(Finding("short_lived_terms", what, [], wallets, terms.transaction))
        self._terms_set, self._debts = [*self._terms_set[-1:], log], []

    def _is_within(self, earlier: Log, later: Log, seconds: int) -> bool:
        return not self._history.is_after(later.block, self._history.time_of(earlier.block) + seconds)


def _are_apart(pair: set[str]) -> bool:
    return pair in APART or not pair.isdisjoint(OF_THE_SERVER)
