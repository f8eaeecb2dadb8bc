"""The testbed's installation, with what only tests do to it: moving time forward and verifying its ledger."""

import time
from datetime import UTC, datetime, timedelta

from muhur.base import clock, days
from muhur.core.ledger import proofs
from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import files, verifier
from scripts.testbed import world as testbed


class World(testbed.World):
    def __init__(self, platform, monkeypatch):
        super().__init__(platform)
        self._monkeypatch, self._ahead = monkeypatch, timedelta()

    @staticmethod
    def real_time():
        return int(time.time())

    def today(self):
        return days.today(self.platform.settings.timezone)

    def rpc(self, method, *params):
        return self.chain.w3.manager.request_blocking(method, list(params))

    def run_schedules(self):
        for feature in self.platform.features:
            for schedule in feature.schedules:
                schedule.run(self.platform)

    def travel(self, **duration):
        """Move the service's clock and the chain's forward."""
        self._ahead += timedelta(**duration)
        self._monkeypatch.setattr(clock, "now", lambda: datetime.now(UTC) + self._ahead)
        self.rpc("evm_increaseTime", int(timedelta(**duration).total_seconds()))
        self.rpc("evm_mine")

    def send_messages(self):
        """Let the burst end, and its messages go out."""
        self.settle()
        self.travel(seconds=11)
        self.settle()

    def visitor(self, wallet=None):
        return testbed.Visitor(self.app, wallet)

    @property
    def anchors(self):
        return LedgerClient(self.chain.w3, self.chain.deployment.addresses["Ledger"])

    def export(self):
        path = self.platform.settings.data_dir / "export.jsonl"
        with self.db.read() as session:
            path.write_text("".join(proofs.export_lines(session, proofs.sealed_size(session))))
        return path

    def verify(self):
        return verifier.verify_export(files.read_export(self.export()), self.anchors)
