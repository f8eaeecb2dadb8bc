"""Citizens' confirmations of a drop, in the ledger and on the chain."""

from collections.abc import Iterator
from typing import NamedTuple

from muhur_oracle.ledger.deeds import Deed
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import ExportReport, Finding, Trust
from muhur_oracle.ledger.scratch import Backlog, Scratch, StoredDict

KIND = "meter.drop"
SENT_WITHIN_SECONDS = 86_400


class _Awaited(NamedTuple):
    entry: int
    time: str
    wallet: str


class Confirmations:
    def __init__(self, scratch: Scratch, history: History, report: ExportReport) -> None:
        self._history, self._report = history, report
        self._signed = StoredDict[str, int](scratch, "signed_drops")
        self._awaited = StoredDict[str, _Awaited](scratch, "awaited_drops")
        self._logs = Backlog(history.deeds.confirmations, scratch, "unsealed_drops")
        self._unseen = 0

    def follow(self, sealed: Sealed) -> None:
        facts = sealed.facts
        if facts is None:
            self._unseen += sealed.result == "confirmed"
        elif sealed.result != "confirmed":  # The vault refused it, and the citizen is asked again.
            self._awaited.discard(str(facts["bill"]))
        elif (message := facts["message"])["billId"] != facts["bill"] or message["confirmed"] is not True:
            raise Contradiction("records a confirmation, but the signed message says something else")
        else:
            self._signed.put(f"{message['user']} {facts['bill']}", sealed.number, sealed.number)
            awaited = _Awaited(sealed.number, sealed.envelope["time"], message["user"])
            self._awaited.put(str(facts["bill"]), awaited, sealed.number)

    def unsealed(self) -> Iterator[Deed]:
        yield from self._logs.unsettled(self._settle)

    def finish(self) -> None:
        """Point out what has waited too long. Call it after `unsealed`."""
        now = self._history.time_of(self._history.block)
        for _, (entry, time, wallet) in self._awaited.each():
            if now - seconds(time) > SENT_WITHIN_SECONDS:
                what = f"the confirmation in entry {entry}, of {time[:10]}, has not reached the chain"
                self._report.point_out(Finding("confirmation_not_on_chain", what, [entry], [wallet]))

    def _settle(self, deed: Deed) -> bool:
        if deed.facts["confirmed"] and f"{deed.facts['wallet']} {deed.facts['bill']}" in self._signed:
            self._awaited.discard(str(deed.facts["bill"]))
            self._report.derive("meter")
        elif self._unseen:
            self._unseen -= 1
            self._report.trust("meter", Trust.WITHHELD)
        else:
            return False
        return True
