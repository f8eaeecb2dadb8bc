"""A watcher's round: read the chain, bring the copy up to date, verify what is new, and report."""

import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from requests import RequestException
from web3.exceptions import BadFunctionCallOutput, ContractLogicError, Web3Exception

from muhur.base import clock
from muhur.office.audit.watching import checking
from muhur.office.audit.watching.cache import Cache, State
from muhur.office.audit.watching.chain import WatchedChain, latest_checkpoint
from muhur.office.audit.watching.copying import Copying
from muhur.office.audit.watching.folder import Folder
from muhur.office.audit.watching.journal import Journal
from muhur.office.audit.watching.notices import Exit, Kind, Notice
from muhur.office.audit.watching.own_copy import Copy
from muhur.office.audit.watching.service import Service
from muhur.office.audit.watching.troubles import (
    NodeAway,
    NotSealedYet,
    ServiceAway,
    ServiceFault,
    WrongFolder,
    WrongLedger,
)
from muhur.office.audit.watching.webhook import Receiver
from muhur_oracle.chain import node
from muhur_oracle.chain.ledger_client import NoLedger
from muhur_oracle.ledger.history import IncompleteLogs
from muhur_oracle.ledger.reconciling import RECORDING_SECONDS
from muhur_oracle.ledger.report import ExportReport

QUIET, SERVICE, NODE, OWN, UNSEALED = "no_checkpoint", "service_away", "node_away", "watcher_failed", "not_sealed_yet"
_RECOVERED = {
    QUIET: "the ledger is growing again",
    SERVICE: "the service answers again",
    NODE: "the node answers again",
    OWN: "the watcher works again",
    UNSEALED: "the awaited checkpoint has come",
}


@dataclass(frozen=True)
class Options:
    url: str
    key: str = field(repr=False)
    rpc: str = field(repr=False)
    ledger: str
    folder: Path
    quiet_hours: float = 24
    away_minutes: float = 15
    webhook: Receiver | None = None


class Watcher:
    def __init__(self, options: Options, log: Callable[[Notice], None]) -> None:
        self._options, self._log = options, log
        with ExitStack() as opened:
            folder = self._folder = opened.enter_context(closing(Folder(options.folder)))
            journal = Journal(folder.journal, has_webhook=options.webhook is not None)
            self.journal, self._copy = opened.enter_context(closing(journal)), Copy(folder, journal)
            if (bound := journal.noted("identity")) and bound["ledger"].lower() != options.ledger.lower():
                raise WrongFolder(f"{folder.path} belongs to the ledger {bound['ledger']}; choose another --folder")
            self._cache = opened.enter_context(closing(Cache(folder.path, self._copy)))
            self._service = opened.enter_context(closing(Service(options.url, options.key, folder.piece)))
            self._copying = Copying(folder, journal, self._copy, self._cache, self._service)
            self._opened = opened.pop_all()
        self._chain: WatchedChain | None = None
        self._has_connected, self._told = False, dict[str, object]()
        self.report: ExportReport | None = None
        """The verifier's latest. Its findings are only those of that round."""

    def close(self) -> None:
        self._opened.close()

    def round(self) -> Exit:
        try:
            is_checked = self._try_to_check()
        finally:
            self._folder.remove_partial_files()
        self._tell()
        if self.journal.count_open(Kind.FAULT):
            return Exit.FAULT
        if self.journal.is_stalled():
            return Exit.STALLED
        if not is_checked:
            return Exit.NOT_CHECKED
        return Exit.FINDING if self.journal.count_open(Kind.FINDING) else Exit.FINE

    # Checking

    def _try_to_check(self) -> bool:
        """Returns whether it has verified all that can be verified now."""
        try:
            try:
                is_checked = self._check()
            except sqlite3.DatabaseError:  # Damage to the cache shows only once that part of it is read.
                self._cache.delete()
                is_checked = self._check()
        except (NoLedger, BadFunctionCallOutput, ContractLogicError, WrongFolder) as error:
            what = str(error) if isinstance(error, NoLedger | WrongFolder) else "the contract is not a Ledger"
            # A mistake in the options ends the command. A node that changes under a running watcher must not.
            if not self._has_connected and isinstance(error, WrongFolder):
                raise
            if not self.journal.noted("identity"):
                raise WrongLedger(f"--ledger: {what}") from None
            self._fail(NODE, what)
        except (RequestException, Web3Exception, IncompleteLogs, NodeAway) as error:
            self._fail(NODE, node.describe(error))
        except Exception as error:  # A watcher that died of it would raise no alarm.
            cause = error.strerror if isinstance(error, OSError) and error.strerror else type(error).__name__
            self._fail(OWN, f"the watcher failed: {cause}")
        else:
            self._end(NODE)
            self._end(OWN)
            return is_checked
        return False

    def _check(self) -> bool:
        chain = self._connect()
        state = self._cache.resume(chain) or self._rebuild(chain)
        before = state.block
        self._cache.read_on(state, chain)
        is_checked = self._catch_up(state, chain)
        if state.audit and state.audit.epoch != self._copy.epoch:
            state = self._rebuild(chain)
        is_new = state.block != before
        if state.is_sealed_in(self._copy.epoch):
            is_new |= state.followed_bytes != state.tip.length
            if is_new or self.report is None:
                self._verify(state)
        if is_new:
            self._cache.save()
        self._check_growth(state)
        if not state.tip.size and not latest_checkpoint(state.history):
            self._log_change(Notice(Kind.INFO, "empty", "the chain has no checkpoint yet"), "empty")
        return is_checked and state.audit is not None

    def _connect(self) -> WatchedChain:
        if self._chain is None:
            chain = WatchedChain(node.connect(self._options.rpc, 30, patient=True), self._options.ledger.lower())
            identity, bound = chain.identity(), self.journal.noted("identity")
            if bound is None:
                self.journal.note("identity", identity)
            elif bound != identity:
                raise WrongFolder(f"{self._folder.path} belongs to a ledger on another chain than the node's")
            self._chain, self._has_connected = chain, True
            self._service.ledger = f"{chain.chain_id}:{chain.address}"
        return self._chain

    def _rebuild(self, chain: WatchedChain) -> State:
        if chain.identity() != self.journal.noted("identity"):
            raise NodeAway("the node is now on another chain")
        if size := self._copy.size:
            self._log(Notice(Kind.INFO, "rebuilding", f"verifying the copy's {size} entries from the first one"))
        return self._cache.rebuild(chain)

    def _catch_up(self, state: State, chain: WatchedChain) -> bool:
        """Returns False if the service keeps the copy behind. An honest wait for a checkpoint does not count."""
        try:
            self._copying.catch_up(state, chain)
        except ServiceAway as error:
            self._trouble(SERVICE, str(error))
            return False
        except ServiceFault as fault:
            self._end(SERVICE)
            if isinstance(fault, NotSealedYet) and self._may_wait(fault):
                return True
            self.journal.add(Notice(Kind.FAULT, fault.code, str(fault), [fault.entry]), fault.about)
            return False
        self._end(SERVICE)
        self._end(UNSEALED)
        return True

    def _may_wait(self, fault: NotSealedYet) -> bool:
        if not self.journal.has_trouble(UNSEALED, fault.about):
            self._log(Notice(Kind.INFO, UNSEALED, f"{fault}; waiting for the next checkpoint", [fault.entry]))
        return self.journal.seconds_of_trouble(UNSEALED, fault.about) < RECORDING_SECONDS

    def _verify(self, state: State) -> None:
        report = self.report = checking.check(state, self._copy, self.journal)
        figures = {"epoch": report.epoch, "size": report.size, "block": report.block, "replayed": report.replayed}
        what = f"{report.size} entries of epoch {report.epoch}, against the chain up to block {report.block}"
        self._log_change(Notice(Kind.INFO, "checked", what, figures=figures), (report.epoch, report.size))
        if count := checking.carry_out_erasures(state, self._copy, self.journal, report):
            self._log(Notice(Kind.INFO, "erased", f"removed the facts and reasons of {count} entries from the copy"))
        if state.copy_stamp != self._copy.stamp():
            self._cache.save()

    def _check_growth(self, state: State) -> None:
        latest = latest_checkpoint(state.history)
        since = state.history.time_of(latest[1].place[0]) if latest else self.journal.noted("identity")["deployed_at"]
        if (hours := (clock.now().timestamp() - since) / 3600) > self._options.quiet_hours:
            self.journal.stall(QUIET, f"the chain has had no new checkpoint for {hours:.1f} hours")
        else:
            self._end(QUIET)

    # Reporting

    def _fail(self, code: str, what: str) -> None:
        """The round was cut short, so the next one begins from the saved state."""
        self._cache.close()
        self._chain = self.report = None
        self._trouble(code, what)

    def _trouble(self, code: str, what: str) -> None:
        minutes = self.journal.seconds_of_trouble(code) / 60
        self._log_change(Notice(Kind.WARNING, code, what), what)
        if minutes >= self._options.away_minutes:
            self.journal.stall(code, f"for {minutes:.1f} minutes, {what}")

    def _end(self, code: str) -> None:
        self._told.pop(code, None)
        if self.journal.end_trouble(code, _RECOVERED[code]) and code != UNSEALED:
            self._log(Notice(Kind.INFO, code, _RECOVERED[code]))

    def _log_change(self, notice: Notice, about: object) -> None:
        """Log it unless this run's last line with that code was about the same."""
        if self._told.get(notice.code) != about:
            self._told[notice.code] = about
            self._log(notice)

    def _tell(self) -> None:
        if unlogged := self.journal.unlogged():
            for _, notice in unlogged:
                self._log(notice)
            self.journal.mark_logged(unlogged[-1][0])
        if self._options.webhook and (why := self._options.webhook.deliver(self.journal, self._options.ledger)):
            what = f"the webhook did not arrive ({why}), and is sent again each round"
            self._log_change(Notice(Kind.WARNING, "webhook_failed", what), why)
        else:
            self._told.pop("webhook_failed", None)
