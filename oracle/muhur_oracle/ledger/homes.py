"""Meter readings and verdicts, against the earlier entries of their homes."""

from typing import Any, NamedTuple

from muhur_oracle.judges import meter
from muhur_oracle.ledger import indexes
from muhur_oracle.ledger.deeds import VERDICT_KIND
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.home import CAUSES, FROM_A_READING, IMPORTED, Home
from muhur_oracle.ledger.indexes import Index, Mark
from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import Finding, Report, Trust
from muhur_oracle.ledger.scratch import Scratch, StoredDict

READING, REJUDGED, ENROLLED = "meter.reading", "meter.rejudged", "citizen.enrolled"
KINDS = frozenset(
    [
        *(READING, REJUDGED, ENROLLED, indexes.KIND, *CAUSES),
        *("meter.absence", "inspection.missed", "wallet.replacement", "wallet.displaced"),
    ]
)
RECENT_SECONDS = 7 * 86_400


class Decided(NamedTuple):
    entry: int
    about: str


class Homes:
    def __init__(self, scratch: Scratch, report: Report, history: History | None = None) -> None:
        """Without `history`, as for one person's own entries, wallets and times are taken from the ledger alone."""
        self._report, self._history = report, history
        self._former = StoredDict[str, Decided](scratch, "former_owners")
        self._homes = StoredDict[str, Home](scratch, "homes")
        self._owners = StoredDict[str, Decided](scratch, "owners")
        self._bills = StoredDict[str, Decided](scratch, "bills")
        self._photos = StoredDict[str, Decided](scratch, "photos")

    def enrolment_of(self, wallet: str) -> Decided | None:
        return self._owners.find(wallet)

    def check_order(self, sealed: Sealed, wallet: str) -> None:
        """A bank's customer has no home. Money that left the vault before its wallet was enrolled is nobody's."""
        if home := self._homes.find(sealed.about):
            self._check_wallet(wallet, home)
        elif owner := self._owners.find(wallet):
            what = (
                f"entry {sealed.number} moves lira of the wallet of entry {owner.entry}, but not in its holder's name"
            )
            self._report.point_out(Finding("lira_in_another_name", what, [owner.entry, sealed.number], [wallet]))

    def follow(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        home = self._homes.find(sealed.about)
        if home is None and sealed.kind == ENROLLED:
            home = Home(sealed.number, is_older=not sealed.is_tied)
        try:
            if sealed.kind == READING:
                self._check_first(sealed, facts)
            if home is not None:
                self._follow(sealed, facts, home)
            elif sealed.is_tied and (sealed.envelope["judge"] or sealed.kind == indexes.KIND):
                raise Contradiction("is about a home that no earlier entry enrolled")
        finally:
            if home is not None:
                self._homes.put(sealed.about, home, home.enrolled)

    def _follow(self, sealed: Sealed, facts: dict[str, Any], home: Home) -> None:
        kind = sealed.kind
        if kind in CAUSES:
            home.note_cause(sealed, facts)
        if kind == indexes.KIND:
            self._revise(sealed, facts, home)
        elif kind in (READING, REJUDGED):
            self._judge_reading(sealed, facts, home)
        elif kind == VERDICT_KIND and sealed.is_tied and sealed.envelope["judge"]:
            self._judge_verdict(sealed, facts, home)
        elif kind == "meter.absence":
            home.note_absence(facts)
        elif kind == "inspection.missed":
            # Older releases recorded only the visits that count.
            home.missed[facts["inspection"]] = home.missed.get(facts["inspection"], 0) + facts.get("counts", True)
        elif kind == ENROLLED:
            self._enrol(sealed, facts["wallet"], home)
        elif kind == "wallet.replacement" and sealed.result == "completed":
            home.wallets.append(facts["new_wallet"])
            self._owners.put(facts["new_wallet"], Decided(sealed.number, sealed.about), sealed.number)
        elif kind in ("citizen.cancelled", "wallet.displaced"):
            for wallet in home.wallets:
                if (owner := self._owners.find(wallet)) and owner.about == sealed.about:
                    del self._owners[wallet]
                    self._former.put(wallet, owner, owner.entry)

    def _enrol(self, sealed: Sealed, wallet: str, home: Home) -> None:
        home.wallets.append(wallet)
        if (former := self._former.find(wallet)) and former.about != sealed.about:
            home.wallet_from = former.entry
        owner = self._owners.find(wallet)
        self._owners.put(wallet, Decided(sealed.number, sealed.about), sealed.number)
        if owner is not None and owner.about != sealed.about:
            raise Contradiction(f"enrols the wallet {wallet}, which entry {owner.entry} gave to another home")

    def _revise(self, sealed: Sealed, facts: dict[str, Any], home: Home) -> None:
        is_carried_over = home.is_older and not home.revision
        for index in home.revise(sealed, facts):
            why = Trust.OWN_RECORDS if index.source in IMPORTED else Trust.PERSON
            self._report.trust("meter", Trust.OLDER_RELEASE if is_carried_over else why)

    def _check_first(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        own, bill, photo = Decided(sealed.number, sealed.about), str(facts["bill"]), facts.get("photo")
        if first := self._bills.find(bill):
            raise Contradiction(f"judges bill {bill} again: entry {first.entry} is its decision")
        self._bills.put(bill, own, sealed.number)
        if photo and (first := self._photos.find(photo)) is None:
            self._photos.put(photo, own, sealed.number)
        elif photo and first and sealed.is_critical:
            what = f"entry {sealed.number} orders a hold for the photo that entry {first.entry} had judged"
            self._report.point_out(Finding("photo_judged_twice", what, [first.entry, sealed.number], [sealed.person]))

    def _judge_reading(self, sealed: Sealed, facts: dict[str, Any], home: Home) -> None:
        reading = Mark.of(facts["reading"])
        if not sealed.is_tied:
            home.was_judged = True
            home.older_readings += [(reading.at, reading.m3)] * (sealed.kind == READING)
            return
        try:
            self._check_wallet(facts["wallet"], home)
            if sealed.envelope["judge"] == meter.NAME and (facts.get("absences") or not facts.get("has_photo", True)):
                raise Contradiction(f"has an absence or no photo, which {meter.NAME} cannot weigh")
            if sealed.kind == REJUDGED:
                self._check_rejudged(sealed, facts, home)
                return
            [own] = map(Index.of, facts["indexes"])
            if own.id in home.rows or own.source not in FROM_A_READING or own.is_break or facts.get("removed"):
                raise Contradiction("changes more of its home's history than a reading can")
            if own.mark != reading:
                raise Contradiction("adds another index to its home's history than the one that it judges")
            home.check_reading(facts, own.id)
            self._note_rewriting(sealed, home, sealed.is_critical)
        finally:
            home.was_judged = True
            if sealed.kind == READING:
                home.revise(sealed, facts)

    def _check_rejudged(self, sealed: Sealed, facts: dict[str, Any], home: Home) -> None:
        first = self._bills.find(str(facts["bill"]))
        if first is None or (first.about != sealed.about and not home.is_older):
            raise Contradiction(f"judges bill {facts['bill']} anew, but its home has no earlier decision on that")
        home.check_reading(facts, facts["index"])

    def _judge_verdict(self, sealed: Sealed, facts: dict[str, Any], home: Home) -> None:
        self._check_wallet(facts["wallet"], home)
        if "revision" not in facts and home.is_older:  # It was offered for signing before the upgrade.
            return
        is_current, is_fraud = home.check_verdict(facts), sealed.result == "fraud"
        if is_fraud and not is_current:
            what = f"the verdict in entry {sealed.number} rests on a history that had changed when it was given"
            self._report.point_out(Finding("outdated_history", what, [sealed.number], [sealed.person]))
        self._note_rewriting(sealed, home, is_fraud)

    def _check_wallet(self, wallet: str | None, home: Home) -> None:
        if wallet is None or wallet in home.wallets:
            return
        if self._history is None and home.is_older:  # An older release tied a replacement to no home.
            return
        if self._history is None or set(home.wallets).isdisjoint(self._history.deeds.account(wallet).wallets):
            raise Contradiction(f"names the wallet {wallet}, which is not its home's")

    def _note_rewriting(self, sealed: Sealed, home: Home, is_penalty: bool) -> None:
        if is_penalty and home.rewritten and self._is_soon_after(*home.rewritten, sealed):
            entries = [home.rewritten[0], sealed.number]
            what = f"entry {sealed.number} penalises a home whose history entry {entries[0]} had just rewritten"
            self._report.point_out(Finding("history_rewritten", what, entries, [sealed.person]))
        if is_penalty and home.wallet_from is not None:
            entries, home.wallet_from = [home.wallet_from, sealed.number], None
            what = f"entry {sealed.number} penalises a wallet that entry {entries[0]} had enrolled for another home"
            self._report.point_out(Finding("wallet_enrolled_again", what, entries, [sealed.person]))

    def _is_soon_after(self, entry: int, time: str, later: Sealed) -> bool:
        """By the operator's clock, or by the chain's, since an entry can be backdated."""
        if seconds(later.envelope["time"]) - seconds(time) < RECENT_SECONDS:
            return True
        history = self._history
        return bool(history and history.first_sealed_at(later.number) - history.first_sealed_at(entry) < RECENT_SECONDS)
