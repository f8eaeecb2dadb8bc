"""What the sample stories are played with: real services, real jobs and real transactions."""

import secrets
import time
from collections.abc import Callable
from datetime import timedelta
from itertools import accumulate
from typing import Any, cast

from eth_account.signers.local import LocalAccount
from sqlalchemy import select
from sqlalchemy.orm import Session
from web3.types import TxParams

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.refusals import SetupError
from muhur.base.roles import Actor, Role
from muhur.core.access import service as auth
from muhur.core.access.models import Staff
from muhur.core.chain import indexer, outbox
from muhur.core.chain.local import LOCAL_ADMIN
from muhur.core.ledger import proofs
from muhur.core.people.models import Person
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.runtime.demo.cast import Cast, SampleCitizen, SampleStaff
from muhur_oracle.chain.anvil import development_account
from muhur_oracle.chain.deployment import ROLES

FIRST_SAMPLE_ACCOUNT = 2
USUAL_MONTHS = (14, 16, 15, 13, 17, 15)
DISTRICTS = ("Örnekköy", "Numune")
DEPOSIT = 500
PATIENCE_SECONDS = 300


class Stage:
    def __init__(self, platform: Platform, cast: Cast) -> None:
        self.platform, self.cast = platform, cast
        self.actors: dict[Role, Actor] = {}
        self.keys: dict[str, LocalAccount] = {}
        self.admin = development_account(LOCAL_ADMIN).address
        self.lira: int = 10**platform.chain.deployment.token.decimals

    @classmethod
    def resumed(cls, platform: Platform, cast: Cast) -> "Stage":
        """For a story that is played later, by the staff who were hired at the start."""
        stage = cls(platform, cast)
        with platform.db.read() as session:
            for staff in session.scalars(select(Staff).order_by(Staff.id)):
                stage.actors.setdefault(Role(staff.role), staff.actor)
        return stage

    @property
    def clerk(self) -> Actor:
        return self.actors[Role.CLERK]

    def new_wallet(self) -> str:
        account = development_account(FIRST_SAMPLE_ACCOUNT + len(self.keys))
        self.keys[account.address] = account
        return account.address

    def hire(self, role: Role, *, username: str | None = None, duty: str | None = None) -> Actor:
        """Create a member of staff. With a `duty`, they get a wallet that has the duty's roles on the chain."""
        wallet = self.new_wallet() if duty else None
        sample = SampleStaff(username=username or role, role=role, password=secrets.token_urlsafe(12), wallet=wallet)
        with self.platform.db.write() as session:
            staff = auth.create_staff(session, sample.username, role, sample.password)
            staff.wallet = wallet
        for contract, name in ROLES[duty] if duty else ():
            self.transact(self.admin, contract, "grantRole", self.platform.chain.view(contract, name), sample.wallet)
        self.cast.staff.append(sample)
        self.actors.setdefault(role, staff.actor)
        return staff.actor

    def enrol(self, story: str, first_index: int) -> Person:
        """A citizen with a wallet and a deposit."""
        number, wallet = len(self.cast.citizens) + 1, self.new_wallet()
        name = f"Örnek / Sample {number}"
        person = self.enrol_home(number, first_index, name=name, wallet=wallet)
        vault = self.platform.chain.deployment.addresses["DepositVault"]
        self.transact(wallet, "DepositToken", "mint", wallet, 4 * DEPOSIT * self.lira)
        self.transact(wallet, "DepositToken", "approve", vault, DEPOSIT * self.lira)
        self.transact(wallet, "DepositVault", "deposit", DEPOSIT * self.lira)
        self.cast.citizens.append(SampleCitizen(name=name, wallet=wallet, story=story))
        return person

    def enrol_home(self, number: int, first_index: int, *, name: str, **details: str) -> Person:
        """With six months of history, whose last reading was a month ago."""
        today = homes.moment_of(None, self.platform.settings.timezone)
        first_day = today - timedelta(days=30 * (len(USUAL_MONTHS) + 1))
        new = homes.NewMeter(str((24_051_700 + 1_370_419 * number) % 10**8).zfill(8), first_index, first_day)
        where = {"address": f"Örnek Sokak {number}", "district": DISTRICTS[number % len(DISTRICTS)]}
        with self.platform.db.write() as session:
            person = homes.enrol(session, self.clerk, name=name, meter=new, **where, **details)
            meter = homes.required_meter(session, person.id)
            for month, used in enumerate(accumulate(USUAL_MONTHS), start=1):
                history.add_past(session, meter, first_day + timedelta(days=30 * month), first_index + used)
        return person

    def transact(self, wallet: str, contract: str, function: str, *arguments: Any) -> None:
        """Anvil holds the development keys, and signs as a wallet would."""
        chain = self.platform.chain
        sent = chain.w3.eth.send_transaction(
            cast(TxParams, {"from": wallet, **chain.call(contract, function, *arguments)})
        )
        if chain.w3.eth.wait_for_transaction_receipt(sent, poll_latency=0.01)["status"] != 1:
            raise SetupError(f"the demo's call of {function} reverted")

    def wait_for(self, what: str, is_done: Callable[[Session], object]) -> None:
        deadline = clock.now() + timedelta(seconds=PATIENCE_SECONDS)
        while clock.now() < deadline:
            with self.platform.db.read() as session:
                if is_done(session):
                    return
            time.sleep(0.1)
        raise SetupError(f"the demo gave up waiting for {what}")

    def wait_for_chain(self) -> None:
        """Until all that was ordered is mined and indexed."""
        head = self.platform.chain.w3.eth.block_number
        self.wait_for("the chain", lambda s: indexer.indexed_up_to(s) >= head and not outbox.is_busy(s))

    def wait_for_jobs(self) -> None:
        jobs = [job for feature in self.platform.features for job in feature.jobs]
        self.wait_for("the jobs", lambda session: not any(list(job.due(self.platform, session)) for job in jobs))

    def wait_for_seal(self) -> None:
        self.wait_for_chain()
        self.wait_for("a checkpoint", lambda s: proofs.sealed_size(s) >= proofs.count_entries(s))
