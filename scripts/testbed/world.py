"""The service in this process, on a real chain and database. Jobs run when `settle` is called."""

import html
import re
import secrets
import time
from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, count
from typing import Any, TypeVar

from argon2 import PasswordHasher
from fastapi import FastAPI
from fastapi.testclient import TestClient
from httpx2 import Response
from sqlalchemy import ColumnElement, select
from starlette.types import ASGIApp
from web3.types import TxReceipt

from muhur.base import clock
from muhur.base.database.base import Base
from muhur.base.platform import Platform
from muhur.base.roles import COMMAND_LINE, Role
from muhur.core.access import service as auth
from muhur.core.access.guards import CITIZEN_COOKIE, STAFF_COOKIE
from muhur.core.access.models import Staff
from muhur.core.chain import indexer, outbox
from muhur.core.chain.models import Signer
from muhur.core.ledger import decisions, proofs
from muhur.core.people.models import Person
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.office.privacy import notice
from muhur.runtime.app import create_app
from muhur.runtime.worker.chain_work import ChainWork
from muhur.shared.accounts.models import Account
from muhur_oracle.chain.anvil import development_account
from muhur_oracle.chain.deployment import ACCOUNT_ROLES, ROLES
from muhur_oracle.ledger.cash import ORDER_KIND
from scripts.testbed.phone import Phone
from scripts.testbed.wallet import Wallet

Model = TypeVar("Model", bound=Base)
Files = Mapping[str, tuple[str, bytes, str]]
"""For each field of a form, the file's name, content and media type."""

LIRA = 10**18
USUAL_MONTHS = (14, 16, 15, 13, 17, 15)
PASSWORD = "a sample passphrase"
_QUICK_HASH = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(PASSWORD)


def words(response: Response) -> str:
    """A page as a person reads it."""
    text = re.sub(r"<script.*?</script>|<[^>]+>", " ", response.text, flags=re.S)
    return " ".join(html.unescape(text).split())


class Visitor(TestClient):
    """A browser without the browser: `submit` does what forms.js, wallet.js and passkey.js do."""

    def __init__(self, app: ASGIApp, wallet: Wallet | None = None, **options: Any) -> None:
        super().__init__(app, base_url="http://localhost", **options)
        self.wallet, self.phone, self.start = wallet, Phone(), "/app"
        self.id: int | None = None

    @cached_property
    def csrf(self) -> str:
        found = re.search(r'name="csrf" value="(\w+)"', self.get(self.start).text)
        return found[1] if found else ""

    def submit(self, path: str, files: Files | None = None, **fields: object) -> Response:
        fields = {"csrf": self.csrf, **fields}
        while True:
            response = self.post(path, data=fields, files=files, headers={"Accept": "application/json"})
            if not response.is_success:
                return response
            answer = response.json()
            fields.update(answer.get("fields", {}))
            if "passkey" in answer:
                fields["credential"] = self.phone.answer(**answer["passkey"])
            if "sign" in answer:
                assert self.wallet, f"{path} asks for a signature, and this visitor has no wallet"
                fields["signature"] = self.wallet.sign(**answer["sign"])
            if "transaction" in answer:
                assert self.wallet, f"{path} asks for a transaction, and this visitor has no wallet"
                self.wallet.transact(answer["transaction"])
            if answer.get("location") or "show" in answer:
                return response

    def do(self, path: str, files: Files | None = None, **fields: object) -> str:
        """Submit a form that must work, and return the address that it leads to."""
        response = self.submit(path, files, **fields)
        assert response.is_success, response.text
        location: str = response.json()["location"]
        return location

    def read(self, path: str) -> str:
        response = self.get(path)
        assert response.status_code == 200, words(response)
        return words(response)


class StaffMember(Visitor):
    id: int

    def __init__(self, app: ASGIApp, wallet: Wallet | None, secret: str, staff_id: int, username: str) -> None:
        super().__init__(app, wallet, cookies={STAFF_COOKIE: secret})
        self.id, self.start, self.username = staff_id, "/app/staff", username


class Citizen(Visitor):
    id: int
    wallet: Wallet

    def __init__(self, app: ASGIApp, wallet: Wallet, secret: str, person_id: int, serial: str) -> None:
        super().__init__(app, wallet, cookies={CITIZEN_COOKIE: secret})
        self.id, self.start, self.serial, self.address = person_id, "/app/me", serial, wallet.address


class Subscriber(Visitor):
    id: int

    def __init__(self, app: ASGIApp, secret: str, person_id: int, serial: str, address: str) -> None:
        super().__init__(app, cookies={CITIZEN_COOKIE: secret})
        self.id, self.start, self.serial, self.address = person_id, "/app/me", serial, address


class World:
    def __init__(self, platform: Platform) -> None:
        self.platform, self.db, self.chain = platform, platform.db, platform.chain
        self.chain_work = ChainWork(platform)
        self._accounts, self._serials = count(2), count(1)
        self.admin = Wallet(development_account(0), self.chain.w3)

    @cached_property
    def app(self) -> FastAPI:
        return create_app(self.platform)

    @property
    def office(self) -> Wallet:
        return Wallet(self.chain.keys[Signer.OFFICE], self.chain.w3)

    def new_wallet(self) -> Wallet:
        return Wallet(development_account(next(self._accounts)), self.chain.w3)

    def transact(self, wallet: Wallet, contract: str, function: str, *arguments: object) -> TxReceipt:
        return wallet.transact(self.chain.call(contract, function, *arguments))

    def all(self, model: type[Model], *conditions: ColumnElement[bool]) -> Sequence[Model]:
        with self.db.read() as session:
            return session.scalars(select(model).where(*conditions).order_by(*model.__table__.primary_key)).all()

    def run_jobs(self) -> bool:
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

    def settle(self) -> None:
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

    def program(self, role: Role = Role.ADMIN, scopes: Sequence[str] = ()) -> Visitor:
        with self.db.write() as session:
            key = auth.create_key(session, role, "test", scopes)
        return Visitor(self.app, headers={"Authorization": f"Bearer {key}"})

    def staff(self, role: Role = Role.CLERK, duty: str | None = None) -> StaffMember:
        """With a duty on chain, they get a wallet and its roles."""
        wallet = None
        if duty:
            wallet = self.new_wallet()
            self._grant(duty, wallet.address)
        with self.db.write() as session:
            name = f"{role}-{len(session.scalars(select(Staff.id)).all()) + 1}"
            staff = Staff(username=name, role=role, password_hash=_QUICK_HASH, wallet=wallet and wallet.address)
            session.add(staff)
            session.flush()
        return StaffMember(self.app, wallet, self._sign_in(staff_id=staff.id), staff.id, name)

    def passkey_staff(self, role: Role, duty: str) -> StaffMember:
        """With a passkey account in place of a wallet, and the duty's roles."""
        member = self.staff(role)
        member.do("/app/staff/account/keys/open", password=PASSWORD)
        [stored] = self.all(Staff, Staff.id == member.id)
        self._grant(duty, stored.wallet)
        self.settle()
        return member

    def _grant(self, duty: str, address: str | None) -> None:
        for contract, name in {**ROLES, **ACCOUNT_ROLES}[duty]:
            self.transact(self.admin, contract, "grantRole", self.chain.view(contract, name), address)

    def claim(self, subscriber: Subscriber) -> Subscriber:
        subscriber.do("/app/me/keys/claim")
        self.settle()
        return subscriber

    def citizen(
        self,
        deposit: int = 500,
        months: Sequence[int] = USUAL_MONTHS,
        first_index: int = 1000,
        name: str = "Sample citizen",
    ) -> Citizen:
        """Signed in, with a deposit and a history whose last reading (by default 1090 m³) was 30 days ago."""
        wallet = self.new_wallet()
        serial = str(int(wallet.address, 16))[:8]
        person = self._enrol(name, wallet.address, serial, months, first_index)
        if deposit:
            vault = self.chain.deployment.addresses["DepositVault"]
            self.transact(wallet, "DepositToken", "mint", wallet.address, 10 * deposit * LIRA)
            self.transact(wallet, "DepositToken", "approve", vault, deposit * LIRA)
            self.transact(wallet, "DepositVault", "deposit", deposit * LIRA)
        return Citizen(self.app, wallet, self._sign_in(wallet=wallet.address), person.id, serial)

    def subscriber(
        self, deposit: int = 500, months: Sequence[int] = USUAL_MONTHS, name: str = "Sample subscriber", **contact: str
    ) -> Subscriber:
        """As `citizen`, but with an unclaimed account in place of a wallet, and signed in as by a link.

        The deposit is paid straight into the contract, so the books of lira do not have it.
        """
        serial = str(70_000_000 + next(self._serials))
        person = self._enrol(name, None, serial, months, 1000, **contact)
        assert person.wallet
        if deposit:
            [account] = self.all(Account, Account.person_id == person.id)
            self.pay_in(account, deposit * LIRA)
        return self.signed_in(person.id, serial, person.wallet)

    def pay_in(self, account: Account, units: int, *, is_debt: bool = False) -> None:
        """Straight into the contract, with the ledger entries that an auditor expects, but with no row in the books."""
        public_id, number = f"0x{secrets.token_hex(32)}", -secrets.randbits(50)
        lira = str(Decimal(-(-100 * units // LIRA)).scaleb(-2))
        with self.db.write() as session:
            person = session.get_one(Person, account.person_id)
            decisions.append_about(session, "lira.received", person, {}, {"payment": number, "lira": lira})
            order = {"id": public_id, "wallet": account.address, "amount": str(units), "payments": [number]}
            decisions.append_about(session, ORDER_KIND, person, {}, order)
        self.transact(self.office, "CashDesk", "payIn", public_id, account.salt, units, is_debt)

    def signed_in(self, person_id: int, serial: str, account: str) -> Subscriber:
        """Someone who is enrolled already, as by a link."""
        return Subscriber(self.app, self._sign_in(wallet=account, by_link=True), person_id, serial, account)

    def _enrol(
        self, name: str, wallet: str | None, serial: str, months: Sequence[int], first_index: int, **contact: str
    ) -> Person:
        first_day = clock.now() - timedelta(days=30 * (len(months) + 1))
        with self.db.write() as session:
            meter = homes.NewMeter(serial, first_index, first_day)
            person = homes.enrol(session, COMMAND_LINE, name=name, wallet=wallet, meter=meter)
            notice.mark_read(session, person.id)
            for field, value in contact.items():
                setattr(person, field, value)
            stored = homes.required_meter(session, person.id)
            for month, used in enumerate(accumulate(months), start=1):
                history.add_past(session, stored, first_day + timedelta(days=30 * month), (first_index + used) % 10**5)
        return person

    def standing(self, citizen: Citizen | Subscriber, contract: str = "DepositVault") -> Any:
        """The contract's record of them: a named tuple whose fields come from its ABI."""
        return self.chain.view(contract, "standing", citizen.address)

    def _sign_in(self, *, staff_id: int | None = None, wallet: str | None = None, by_link: bool = False) -> str:
        """Returns the cookie's secret. The sign-in lasts, however far a test moves the clock."""
        with self.db.write() as session:
            secret = auth.sign_in(session, staff_id=staff_id, wallet=wallet, by_link=by_link)
            sign_in = auth.sign_in_for(session, secret)
            assert sign_in
            sign_in.expires_at += timedelta(days=3650)
        return secret
