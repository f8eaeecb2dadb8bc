"""The service in this process, on a real chain and database. Jobs run when a test calls `settle`."""

import html
import re
import time
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import accumulate, count

from argon2 import PasswordHasher
from fastapi.testclient import TestClient
from sqlalchemy import select

from muhur.base import clock
from muhur.base.roles import COMMAND_LINE
from muhur.core.access import service as auth
from muhur.core.access.guards import CITIZEN_COOKIE, STAFF_COOKIE
from muhur.core.access.models import Staff
from muhur.core.chain import indexer, outbox
from muhur.core.ledger import proofs
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.runtime.app import create_app
from muhur.runtime.worker.chain_work import ChainWork
from muhur_oracle.chain.anvil import development_account
from muhur_oracle.chain.deployment import ROLES
from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import files, verifier
from tests.wallet import Wallet

LIRA = 10**18
USUAL_MONTHS = (14, 16, 15, 13, 17, 15)
PASSWORD = "a sample passphrase"
_QUICK_HASH = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(PASSWORD)


def words(response):
    """A page as a person reads it."""
    text = re.sub(r"<script.*?</script>|<[^>]+>", " ", response.text, flags=re.S)
    return " ".join(html.unescape(text).split())


class Visitor(TestClient):
    """A browser without the browser: `submit` does what forms.js and wallet.js do."""

    def __init__(self, app, wallet=None, **options):
        super().__init__(app, base_url="http://localhost", **options)
        self.wallet, self.id, self.start = wallet, None, "/app"

    @cached_property
    def csrf(self):
        found = re.search(r'name="csrf" value="(\w+)"', self.get(self.start).text)
        return found[1] if found else ""

    def submit(self, path, files=None, **fields):
        fields = {"csrf": self.csrf, **fields}
        while True:
            response = self.post(path, data=fields, files=files, headers={"Accept": "application/json"})
            if not response.is_success:
                return response
            answer = response.json()
            fields.update(answer.get("fields", {}))
            if "sign" in answer:
                fields["signature"] = self.wallet.sign(**answer["sign"])
            if "transaction" in answer:
                self.wallet.transact(answer["transaction"])
            if answer.get("location") or "show" in answer:
                return response

    def do(self, path, files=None, **fields):
        """Submit a form that must work, and return the address that it leads to."""
        response = self.submit(path, files, **fields)
        assert response.is_success, response.text
        return response.json()["location"]

    def read(self, path):
        response = self.get(path)
        assert response.status_code == 200, words(response)
        return words(response)


class World:
    def __init__(self, platform, monkeypatch):
        self.platform, self.db, self.chain = platform, platform.db, platform.chain
        self.chain_work = ChainWork(platform)
        self._monkeypatch, self._accounts, self._ahead = monkeypatch, count(2), timedelta()
        self.admin = Wallet(development_account(0), self.chain.w3)

    @cached_property
    def app(self):
        return create_app(self.platform)

    @staticmethod
    def real_time():
        return int(time.time())

    def rpc(self, method, *params):
        return self.chain.w3.manager.request_blocking(method, list(params))

    def new_wallet(self):
        return Wallet(development_account(next(self._accounts)), self.chain.w3)

    def transact(self, wallet, contract, function, *arguments):
        return wallet.transact(self.chain.call(contract, function, *arguments))

    def all(self, model, *conditions):
        with self.db.read() as session:
            return session.scalars(select(model).where(*conditions).order_by(*model.__table__.primary_key)).all()

    def run_jobs(self):
        with self.db.read() as session:
            due = [
                (job, key)
                for feature in self.platform.features
                for job in feature.jobs
                for key in job.due(self.platform, session)
            ]
        for job, key in due:
            job.run(self.platform, key)
        return bool(due)

    def run_schedules(self):
        for feature in self.platform.features:
            for schedule in feature.schedules:
                schedule.run(self.platform)

    def settle(self):
        """Work until every job has run, and everything is mined, indexed and sealed."""
        for _ in range(300):
            moved = self.run_jobs() | self.chain_work.step()
            with self.db.read() as session:
                is_sealed = proofs.sealed_size(session) == proofs.count_entries(session)
                is_indexed = indexer.indexed_up_to(session) == self.chain.w3.eth.block_number
                if not moved and is_sealed and is_indexed and not outbox.is_busy(session):
                    return
            time.sleep(0 if moved else 0.01)
        raise AssertionError("the service did not come to rest")

    def travel(self, **duration):
        """Move the service's clock and the chain's forward."""
        self._ahead += timedelta(**duration)
        self._monkeypatch.setattr(clock, "now", lambda: datetime.now(UTC) + self._ahead)
        self.rpc("evm_increaseTime", int(timedelta(**duration).total_seconds()))
        self.rpc("evm_mine")

    def visitor(self, wallet=None):
        return Visitor(self.app, wallet)

    def program(self, role="admin", scopes=()):
        with self.db.write() as session:
            key = auth.create_key(session, role, "test", scopes)
        return Visitor(self.app, headers={"Authorization": f"Bearer {key}"})

    def staff(self, role="clerk", duty=None):
        """With a duty on chain, they get a wallet and its roles."""
        wallet = self.new_wallet() if duty else None
        for contract, name in ROLES[duty] if duty else ():
            self.transact(self.admin, contract, "grantRole", self.chain.view(contract, name), wallet.address)
        with self.db.write() as session:
            name = f"{role}-{len(session.scalars(select(Staff.id)).all()) + 1}"
            staff = Staff(username=name, role=role, password_hash=_QUICK_HASH, wallet=wallet and wallet.address)
            session.add(staff)
            session.flush()
        visitor = self._signed_in(wallet, staff.id, "/app/staff", STAFF_COOKIE, staff_id=staff.id)
        visitor.username = name
        return visitor

    def citizen(self, deposit=500, months=USUAL_MONTHS, first_index=1000, name="Sample citizen"):
        """Signed in, with a deposit and a history whose last reading (by default 1090 m³) was 30 days ago."""
        wallet = self.new_wallet()
        first_day = clock.now() - timedelta(days=30 * (len(months) + 1))
        with self.db.write() as session:
            meter = homes.NewMeter(str(int(wallet.address, 16))[:8], first_index, first_day)
            person = homes.enrol(session, COMMAND_LINE, name=name, wallet=wallet.address, meter=meter)
            stored = homes.required_meter(session, person.id)
            for month, used in enumerate(accumulate(months), start=1):
                history.add_past(session, stored, first_day + timedelta(days=30 * month), (first_index + used) % 10**5)
        if deposit:
            vault = self.chain.deployment.addresses["DepositVault"]
            self.transact(wallet, "DepositToken", "mint", wallet.address, 10 * deposit * LIRA)
            self.transact(wallet, "DepositToken", "approve", vault, deposit * LIRA)
            self.transact(wallet, "DepositVault", "deposit", deposit * LIRA)
        visitor = self._signed_in(wallet, person.id, "/app/me", CITIZEN_COOKIE, wallet=wallet.address)
        visitor.serial = meter.serial
        return visitor

    def standing(self, citizen, contract="DepositVault"):
        return self.chain.view(contract, "standing", citizen.wallet.address)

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

    def _signed_in(self, holds, record_id, start, cookie, **who):
        """The sign-in lasts, however far a test travels."""
        with self.db.write() as session:
            secret = auth.sign_in(session, **who)
            auth.sign_in_for(session, secret).expires_at += timedelta(days=3650)
        visitor = Visitor(self.app, holds, cookies={cookie: secret})
        visitor.id, visitor.start = record_id, start
        return visitor
