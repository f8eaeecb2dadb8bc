"""`muhur serve` or `muhur demo` as a process of its own, and what it prints."""

import os
import re
import signal

import httpx2

from scripts.testbed import forking
from scripts.testbed.running import PATIENCE_SECONDS, environment, eventually, muhur


class Server:
    def __init__(self, data_dir, command="serve", **settings):
        self.data_dir, self._command, self._settings = data_dir, command, settings
        self._log = data_dir.with_suffix(".log")

    def __enter__(self):
        self._log.write_text("")
        variables = environment(self.data_dir, **self._settings)
        self.process = forking.start([self._command, "--port", "0"], variables, self._log, self._log)
        try:
            self.url = self.says(r"is at (\S+)/app")[1]
            if self._command == "demo":
                self.says("Ctrl-C stops it")
            self.chain = httpx2.get(f"{self.url}/chain", timeout=PATIENCE_SECONDS).json()
        except BaseException:
            self.process.kill()
            raise
        self.ledger = self.chain["contracts"]["Ledger"]["address"]
        return self

    def __exit__(self, *error):
        if self.process.is_alive():
            os.kill(self.process.pid, signal.SIGINT)
        self.process.join(PATIENCE_SECONDS)
        has_stopped = not self.process.is_alive()
        self.process.kill()
        assert has_stopped, self.output

    @property
    def output(self):
        return self._log.read_text()

    def says(self, pattern):
        eventually(lambda: re.search(pattern, self.output) or not self.process.is_alive(), pattern)
        found = re.search(pattern, self.output)
        assert found, self.output
        return found

    def password(self, username):
        """Of the demo's sample staff."""
        return self.says(rf"(?m)^  {username} +(\S+)")[1]

    def run(self, *arguments):
        return muhur(self.data_dir, *arguments, **self._settings)

    def verify(self, file, *options):
        return self.run("verify", file, "--rpc", self.chain["rpc_url"], "--ledger", self.ledger, *options)

    def api(self):
        key = self.run("keys", "create", "--role", "admin").stdout.removesuffix("\n")
        return httpx2.Client(base_url=self.url, headers={"Authorization": f"Bearer {key}"}, timeout=PATIENCE_SECONDS)
