"""The installation under test: real processes, as an operator would run them."""

import json
import os
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Self

from eth_account import Account

from muhur.base.settings import Settings
from muhur.core.chain.models import Signer
from muhur.core.chain.startup import join
from muhur.runtime.opening import open_platform
from muhur.runtime.worker.models import Lease
from muhur_oracle.chain import artifacts, node
from muhur_oracle.chain.anvil import DEVELOPMENT_ACCOUNTS, Anvil, development_account
from muhur_oracle.chain.deployment import deploy
from scripts.faults.chain import CHAIN_ID, Chain
from scripts.testbed import forking
from scripts.testbed.carriers import Gateway, MailServer
from scripts.testbed.postgres import Postgres, free_port
from scripts.testbed.proxy import Proxy, error, limiting_logs
from scripts.testbed.running import environment, eventually
from scripts.testbed.s3 import s3_server
from scripts.testbed.world import World

PASSWORD = "sample keystore password"
RESTART_SECONDS = 2
STARTED = '"Started."'


class Process:
    """Whenever it ends it is started again, as by systemd."""

    def __init__(self, name: str, folder: Path, data_dir: Path, settings: dict[str, Any]) -> None:
        self.name, self.log, self.port = name, folder / f"{name}.log", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.worker_id, self._data_dir, self._settings = name, data_dir, settings
        self._stopping, self._turn = threading.Event(), threading.Lock()
        self._keeper = threading.Thread(target=self._keep_running, daemon=True)

    def __enter__(self) -> Self:
        self._start()
        self._keeper.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        self._keeper.join()
        self._process.kill()
        self._process.join()

    def wait_until_up(self) -> None:
        def is_up() -> bool:
            with self._turn:
                return self._process.is_alive() and STARTED in self._logged(self._from)

        eventually(is_up, self.name)

    def kill(self, *, rename: bool = False) -> Callable[[], bool]:
        """Returns the question whether it has started again."""
        self.wait_until_up()
        with self._turn:
            self._process.kill()
            self._process.join()
            self.worker_id += "'" * rename
            logged = self.log_from_now()
        return lambda: STARTED in logged()

    def log_from_now(self) -> Callable[[], str]:
        return partial(self._logged, self.log.stat().st_size)

    def waits_for_the_chain(self) -> bool:
        with self._turn:
            logged = self._logged(self._from)
            return self._process.is_alive() and logged.rfind("chain: waiting") > logged.rfind("chain: working again")

    def _logged(self, start: int) -> str:
        with self.log.open("rb") as log:
            log.seek(start)
            return log.read().decode(errors="replace")

    def _keep_running(self) -> None:
        while not self._stopping.wait(RESTART_SECONDS):
            with self._turn:
                if not self._process.is_alive():
                    self._start()

    def _start(self) -> None:
        command = ["serve", "--port", str(self.port)] if self.name.startswith("server") else ["worker"]
        self.log.touch()
        self._from = self.log.stat().st_size
        variables = environment(self._data_dir, **self._settings, worker_id=self.worker_id)
        self._process = forking.start(command, variables, Path(os.devnull), self.log)


class Rig:
    """On PostgreSQL: two servers and two workers that share no folder. On SQLite: one of each."""

    def __init__(self, folder: Path, database: str) -> None:
        self.folder, self._database, self._cleanup = folder, database, ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            options = ["--chain-id", str(CHAIN_ID), "--accounts", str(DEVELOPMENT_ACCOUNTS)]
            self.anvil = cleanup.enter_context(Anvil(extra_args=options))
            self.node = cleanup.enter_context(Proxy(self.anvil.url, limiting_logs(50, error("range too wide"))))
            self.chain, self.keys = Chain(self.node), {signer: Account.create() for signer in Signer}
            for signer, key in self.keys.items():
                self.chain.rpc("anvil_setBalance", key.address, hex(10**22))
                (self.folder / f"{signer}.json").write_text(json.dumps(key.encrypt(PASSWORD, iterations=2**10)))
            oracle, office = self.keys[Signer.ORACLE].address, self.keys[Signer.OFFICE].address
            ledger = deploy(node.connect(self.anvil.url, 60), development_account(0), oracle, office=office)["Ledger"]
            self.gateway, self.mail_server = cleanup.enter_context(Gateway()), cleanup.enter_context(MailServer())
            (self.folder / "password").write_text(PASSWORD)
            self.settings: dict[str, Any] = {
                "rpc_url": self.node.url,
                "ledger_address": ledger,
                **{f"{signer}_keystore": self.folder / f"{signer}.json" for signer in Signer},
                "keystore_password_file": self.folder / "password",
                "stuck_seconds": 2,
                "sms_url": self.gateway.url,
                "smtp_url": self.mail_server.url,
                "mail_from": "utility@example.org",
                "text_hours": "0-24",
                "relays_a_day": 1000,
                "secrets_key_file": self.folder / "secrets.key",
            }
            self.postgres = cleanup.enter_context(Postgres()) if self._database == "postgresql" else None
            if self.postgres:
                self.settings["database_url"] = cleanup.enter_context(self.postgres.database())
                self.settings["files_url"] = cleanup.enter_context(s3_server())[1]
            platform = cleanup.enter_context(open_platform(Settings(data_dir=self.folder / "data", **self.settings)))
            platform.connected = join(platform.settings, platform.db, self.anvil.url, None)
            platform.chain.abis["DepositToken"] = artifacts.abi("TestLira")  # Off the local chain it hides `mint`.
            self.world = World(platform)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def start(self) -> None:
        self._cleanup.enter_context(self.chain.mining())
        numbers = (1, 2) if self.postgres else (1,)
        self.servers, self.workers = ([self._process(f"{kind}-{n}") for n in numbers] for kind in ("server", "worker"))
        self.processes = [*self.servers, *self.workers]
        for process in self.processes:
            process.wait_until_up()

    def sender(self) -> Process | None:
        """The holder of the chain's lease."""
        holders = [holder.rstrip("'") for holder in self.lease_holders()]
        return next((process for process in self.processes if process.name in holders), None)

    def lease_holders(self) -> list[str]:
        return [lease.holder for lease in self.world.all(Lease)]

    def is_chain_work_well(self) -> bool:
        return not any(process.waits_for_the_chain() for process in self.processes)

    def logs_from_now(self) -> Callable[[], str]:
        logs = [process.log_from_now() for process in self.processes]
        return lambda: "".join(logged() for logged in logs)

    def _process(self, name: str) -> Process:
        data_dir = self.folder / (name if self.postgres else "data")
        return self._cleanup.enter_context(Process(name, self.folder, data_dir, self.settings))
