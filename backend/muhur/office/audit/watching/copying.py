"""Bringing the copy up to the chain's latest checkpoint, and noticing when the service has dropped what it holds."""

from contextlib import suppress
from itertools import islice, zip_longest

from muhur.office.audit.watching.cache import Cache, State
from muhur.office.audit.watching.chain import WatchedChain, latest_checkpoint
from muhur.office.audit.watching.download import Download
from muhur.office.audit.watching.folder import Folder
from muhur.office.audit.watching.journal import Journal
from muhur.office.audit.watching.notices import Kind, Notice
from muhur.office.audit.watching.own_copy import Copy, Tip, lines_of
from muhur.office.audit.watching.service import Service
from muhur.office.audit.watching.troubles import NotSealedYet, ServiceAway, ServiceFault
from muhur_oracle.ledger.parts import leaf_of
from muhur_oracle.ledger.report import VerificationError

MOST_EXTENSIONS = 5


class Copying:
    def __init__(self, folder: Folder, journal: Journal, copy: Copy, cache: Cache, service: Service) -> None:
        self._folder, self._journal, self._copy, self._cache, self._service = folder, journal, copy, cache, service

    def catch_up(self, state: State, chain: WatchedChain) -> None:
        """It raises a trouble if it cannot, after it has added to the copy whatever it could prove."""
        epoch, checkpoint = latest_checkpoint(state.history) or (0, None)
        size, sealed = state.tip.size, checkpoint.size if checkpoint else 0
        if size > sealed:
            self._follow_shorter_ledger(state, chain, epoch, sealed)
        elif size < sealed or (size and not (epoch == self._copy.epoch and state.is_sealed_in(epoch))):
            self._extend(state, chain, epoch)
        elif not self._service_has_last_entry(state.tip):
            what = f"the service no longer gives entry {size - 1} as it was sealed"
            raise ServiceFault("checkpoint_not_backed", what, size - 1, f"leaf {state.tip.last_leaf}")

    def _extend(self, state: State, chain: WatchedChain, epoch: int) -> None:
        download = Download(self._service, self._folder.incoming, state.history, epoch, state.tip)
        try:
            self._fetch(download, state, chain)
        except (ServiceFault, ServiceAway) as trouble:
            self._append(state, download)
            # The contract lets a checkpoint only extend the one before. In a new epoch or after a reorg it need not.
            is_settled = isinstance(trouble, NotSealedYet | ServiceAway) or not state.tip.size
            if is_settled or state.is_sealed_in(epoch) or not self._start_again(state, chain, epoch):
                raise
        else:
            self._append(state, download)

    def _follow_shorter_ledger(self, state: State, chain: WatchedChain, epoch: int, sealed: int) -> None:
        """A reorg has taken the last checkpoints, or a new epoch has sealed less than the one before."""
        if self._service_has_last_entry(state.tip) or not sealed or not self._start_again(state, chain, epoch):
            what = f"the chain had sealed {state.tip.size} entries, and now seals only {sealed}"
            raise NotSealedYet("no_longer_sealed", what, sealed, f"seal of {state.tip.tree.root().hex()}")

    def _start_again(self, state: State, chain: WatchedChain, epoch: int) -> bool:
        """Fetch the whole ledger. If it lacks entries of the copy, it takes the copy's place, and this returns True."""
        download = Download(self._service, self._folder.incoming, state.history, epoch, Tip())
        self._fetch(download, state, chain)
        held, old_epoch = state.tip.size, self._copy.epoch
        pairs = islice(zip_longest(lines_of(self._copy.path), lines_of(download.path)), held)
        lost = [old["index"] for old, new in pairs if new is None or new["leaf"] != old["leaf"]]
        if not lost:
            return False
        name = f"epoch-{old_epoch}-size-{held}"
        what = (
            f"the ledger in epoch {epoch} has lost or changed {len(lost)} of the {held} entries that were sealed "
            f"before, from entry {lost[0]} on; the old copy is kept as kept-*-{name}.jsonl"
        )
        self._journal.add(
            Notice(Kind.FAULT, "history_changed", what, lost[:1]), f"{state.tip.tree.root().hex()} {what}"
        )
        self._copy.set_aside(name)
        self._journal.forget_evidence()
        self._append(state, download)
        return True

    def _fetch(self, download: Download, state: State, chain: WatchedChain) -> None:
        """An erasure during a long download leaves gaps, which the checkpoints made meanwhile explain."""
        for left in reversed(range(MOST_EXTENSIONS)):
            try:
                return download.fetch()
            except NotSealedYet:
                self._cache.read_on(state, chain)
                if download.is_complete or not left:
                    raise
        return None

    def _append(self, state: State, download: Download) -> None:
        if download.proved and (download.proved_bytes or download.epoch != self._copy.epoch):
            self._copy.append(download.path, download.proved_bytes, download.proved, download.epoch)
            state.tip = download.proved
            self._cache.save()

    def _service_has_last_entry(self, tip: Tip) -> bool:
        """This also shows, while nothing is being sealed, that the service is there and takes the key."""
        with suppress(VerificationError):
            given = [leaf_of(line).hex() for line in self._service.lines(max(0, tip.size - 1), max(1, tip.size))]
            return not tip.size or given == [tip.last_leaf]
        return not tip.size
