"""What the service sends to the chain in a citizen's name: confirmations of drops, first passkeys and counter acts."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from muhur_oracle.ledger.deeds import Deed
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import ExportReport, Finding, Trust
from muhur_oracle.ledger.scratch import Backlog, Scratch, StoredDict

DROP_KIND = "meter.drop"
KINDS = {DROP_KIND: "confirmation", "account.claim": "first passkey", "account.counter": "counter act"}
"""Each with the deed that follows it."""
SENT_WITHIN_SECONDS = 86_400


class _Awaited(NamedTuple):
    entry: int
    time: str
    wallet: str


class ForCitizens:
    def __init__(self, scratch: Scratch, history: History, report: ExportReport) -> None:
        self._history, self._report = history, report
        self._ordered = StoredDict[str, int](scratch, "ordered_for_citizens")
        self._awaited = StoredDict[str, _Awaited](scratch, "awaited_drops")
        self._logs = Backlog(history.deeds.for_citizens, scratch, "unordered_for_citizens")
        self._unseen = Counter[str]()
        """How many logs of each deed may belong to entries that have no facts."""

    def follow(self, sealed: Sealed) -> None:
        facts, what = sealed.facts, KINDS[sealed.kind]
        if sealed.kind == DROP_KIND and sealed.result != "confirmed":
            if facts is not None:  # If the vault refused a confirmation, the citizen is asked again.
                self._awaited.discard(str(facts["bill"]))
        elif facts is None:
            self._unseen[what] += 1
        elif sealed.kind != DROP_KIND:
            self._ordered.put(f"{what} {facts['wallet']} {facts.get('nonce')}", sealed.number, sealed.number)
        elif (message := facts["message"])["billId"] != facts["bill"] or message["confirmed"] is not True:
            raise Contradiction("records a confirmation, but the signed message says something else")
        else:
            self._ordered.put(f"{what} {message['user']} {facts['bill']}", sealed.number, sealed.number)
            awaited = _Awaited(sealed.number, sealed.envelope["time"], message["user"])
            self._awaited.put(str(facts["bill"]), awaited, sealed.number)

    def unordered(self) -> Iterator[Deed]:
        yield from self._logs.unsettled(self._settle)

    def finish(self) -> None:
        """Point out what has waited too long. Call it after `unordered`."""
        now = self._history.time_of(self._history.block)
        for _, (entry, time, wallet) in self._awaited.each():
            if now - seconds(time) > SENT_WITHIN_SECONDS:
                what = f"the confirmation in entry {entry}, of {time[:10]}, has not reached the chain"
                self._report.point_out(Finding("confirmation_not_on_chain", what, [entry], [wallet]))

    def _settle(self, deed: Deed) -> bool:
        is_drop = deed.what == KINDS[DROP_KIND]
        desk = "meter" if is_drop else "accounts"
        if f"{deed.what} {deed.facts['wallet']} {deed.facts['number']}" in self._ordered:
            self._report.derive(desk)
            if is_drop:
                self._awaited.discard(str(deed.facts["number"]))
        elif self._unseen[deed.what]:
            self._unseen[deed.what] -= 1
            self._report.trust(desk, Trust.WITHHELD)
        else:
            return False
        return True
