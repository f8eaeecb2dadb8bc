"""An erasure must not take away the evidence for a hold or a penalty that is still open, nor only part of a person."""

from typing import NamedTuple

from muhur_oracle.chain.deployment import APPEAL_SECONDS
from muhur_oracle.ledger.deeds import VERDICT_KIND, Hold, Penalty, Place
from muhur_oracle.ledger.history import Epoch, History
from muhur_oracle.ledger.homes import READING, Homes
from muhur_oracle.ledger.lines import Sealed
from muhur_oracle.ledger.policy_trail import SLACK_SECONDS
from muhur_oracle.ledger.report import Faults
from muhur_oracle.ledger.scratch import Scratch, StoredDict

KINDS = frozenset([READING, VERDICT_KIND, "recycling.ban"])


class _Erased(NamedTuple):
    kind: str
    names: str
    """A reading's leaf hash, or a penalty's transaction."""
    erasure: int = -1
    sealed: Place = (0, 0)


class Erasures:
    def __init__(self, scratch: Scratch, history: History, epoch: Epoch, homes: Homes, faults: Faults) -> None:
        self._history, self._epoch, self._homes, self._faults = history, epoch, homes, faults
        self._penalties = StoredDict[int, _Erased](scratch, "penalties")
        self._unchecked = StoredDict[int, _Erased](scratch, "erased_penalties")

    def follow(self, sealed: Sealed) -> None:
        if sealed.kind == READING and sealed.is_critical:
            self._penalties[sealed.number] = _Erased(READING, sealed.leaf)
        elif sealed.result == "fraud" and "transaction" in sealed.envelope:
            self._penalties[sealed.number] = _Erased(sealed.kind, sealed.envelope["transaction"])

    def erase(self, erasure: int, entries: list[int]) -> None:
        """The operator gives an erasure's time, so the checkpoint that seals it counts in its place."""
        for entry in entries:
            if found := self._penalties.pop(entry, None):
                sealed = self._epoch.checkpoint_over(erasure).place
                self._unchecked[entry] = found._replace(erasure=erasure, sealed=sealed)

    def finish(self) -> None:
        deeds = self._history.deeds
        for entry, erased in self._unchecked.each():
            if erased.kind != READING:
                for deed in deeds.recorded[erased.names, erased.kind, "fraud"]:
                    account = deeds.account(wallet := deed.facts["wallet"])
                    penalties = account.forfeits if erased.kind == VERDICT_KIND else account.bans
                    matters = (
                        self._open_of(one, erased.sealed) for one in penalties if one.transaction == erased.names
                    )
                    self._check(entry, erased, wallet, next(filter(None, matters), None))
            elif hold := deeds.holds.find(erased.names):
                self._check(entry, erased, hold.wallets[0], "its hold" if self._is_open(hold, erased.sealed) else None)
            else:
                continue  # Its hold may yet be sent.
            del self._unchecked[entry]

    def _check(self, entry: int, erased: _Erased, wallet: str, matter: str | None) -> None:
        erases = f"entry {erased.erasure} erases entry {entry}"
        if matter:
            self._faults.add(f"{erases} while {matter}, on {wallet}, was open on the chain")
        elif (enrolment := self._homes.enrolment_of(wallet)) and enrolment.entry < entry:
            self._faults.add(f"{erases}, but not entry {enrolment.entry}, which is about the same person")

    def _is_open(self, hold: Hold, then: Place) -> bool:
        ends = self._history.deeds.account(hold.wallets[0]).holds_ended
        return hold.amount > 0 and not any(hold.place < end < then for end in ends)

    def _open_of(self, penalty: Penalty, then: Place) -> str | None:
        if penalty.debt or (penalty.paid and penalty.paid > then):
            return "its debt"
        if penalty.appealed:
            return None if penalty.answered and penalty.answered < then else "its appeal"
        ends = self._history.time_of(penalty.place[0]) + APPEAL_SECONDS - SLACK_SECONDS
        return None if self._history.is_after(then[0], ends) else "the time to appeal"
