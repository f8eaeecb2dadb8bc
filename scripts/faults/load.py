"""What people and programs do meanwhile, at every desk, and what they were told had been done."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from itertools import count
from random import Random
from typing import Any

import httpx2

from muhur.base import clock
from muhur.base.roles import COMMAND_LINE, Role
from muhur.desks.recycling import codes, points
from muhur.desks.water.inspections.models import Doubt
from muhur_oracle.vision.documents import samples
from scripts.faults import subscribers
from scripts.faults.rig import Rig
from scripts.faults.subscribers import Subscription
from scripts.faults.users import CitizenUser, User, faults_go_on, until
from scripts.testbed.readings import photo, snapshot

NAME = "Sample Yurttaş"
DROPPED_INDEX = 1092
"""Far below the home's usual use, so that the reading is critical and half of the deposit is held."""
HIDDEN_M3 = 40
PAYMENT = 100
COUNTER = "payments_30d_count"


@dataclass
class Home:
    user: CitizenUser
    serial: str
    is_fraud: bool
    appeals: bool
    reading: int | None = None
    is_inspected: bool = False
    has_paid: bool = False
    is_overturned: bool = False
    rewarded: list[int] = field(default_factory=list)


@dataclass
class Acknowledged:
    homes: list[Home] = field(default_factory=list)
    events: dict[tuple[str, str], int] = field(default_factory=dict)
    """Each decision's id, by desk and reference."""
    rules: list[str] = field(default_factory=list)
    applications: list[int] = field(default_factory=list)
    accounts: list[str] = field(default_factory=list)
    subscriptions: list[Subscription] = field(default_factory=list)

    def counts(self) -> dict[str, int]:
        return {
            "events": sum(desk == "events" for desk, _ in self.events),
            "payments": sum(desk == "payments" for desk, _ in self.events),
            "rule_changes": len(self.rules),
            "readings": sum(home.reading is not None for home in self.homes),
            "verdicts": sum(home.is_inspected for home in self.homes),
            "debt_payments": sum(home.has_paid for home in self.homes),
            "appeals": sum(home.is_overturned for home in self.homes),
            "rewards": sum(len(home.rewarded) for home in self.homes),
            "applications": len(self.applications),
            "credit_accounts": len(self.accounts),
            "lira_payments": sum(len(one.paid_kurus) for one in self.subscriptions),
            "relayed_calls": sum(2 * one.notices for one in self.subscriptions),
            "invitations": sum(one.invitations for one in self.subscriptions),
        }


class Load:
    def __init__(self, rig: Rig, homes: int, seed: int) -> None:
        self.rig, self.acknowledged, self.problems, self.retries = rig, Acknowledged(), list[str](), 0
        self.http = httpx2.Client(timeout=60, trust_env=False)
        self._seed, self._stopping, self._threads = seed, threading.Event(), list[threading.Thread]()
        self._applications = 0
        world = rig.world
        self._program = User(self, world.program())
        self._inspector = User(self, world.staff(Role.INSPECTOR, "inspector"))
        self._clerk = User(self, world.staff())
        self._approver = User(self, world.staff(Role.APPROVER, "recycling_inspector"))
        self._arbiter = User(self, world.staff(Role.ARBITER, "appeals"))
        citizens = [world.citizen(name=NAME) for _ in range(homes)]
        self._waiting = [
            Home(CitizenUser(self, each), each.serial, n % 3 > 0, n % 3 == 2) for n, each in enumerate(citizens)
        ]
        self.acknowledged.subscriptions += [subscribers.enrolled(self, number, NAME) for number in range(homes // 3)]
        with world.db.write() as session:
            point = points.create(session, COMMAND_LINE, "Sample park", "", "1")
            self._code = codes.PATH + codes.text_of(session, point.valid_codes[0].id)

    @contextmanager
    def running(self) -> Iterator[None]:
        self._add_rule("many", f"{COUNTER} >= 1")
        for name in ("a", "b"):
            self._begin(partial(self._send_events, name))
        for story in (self._send_payments, self._change_rules, self._send_credit_records):
            self._begin(story)
        for subscription in self.acknowledged.subscriptions:
            self._begin(partial(self._pay_and_get_messages, subscription))
            self._begin(partial(self._sign_with_a_passkey, subscription))
        faults_go_on.set()
        try:
            yield
        finally:
            faults_go_on.clear()
            self._stopping.set()
        self.admit(len(self._waiting) + len(self.acknowledged.homes), 0)
        for thread in self._threads:
            thread.join()

    def admit(self, homes: int, applications: int) -> None:
        while self._waiting and len(self.acknowledged.homes) < homes:
            self.acknowledged.homes.append(home := self._waiting.pop(0))
            self._begin(partial(self._report_and_be_inspected, home))
            self._begin(partial(self._recycle, home))
        while self._applications < applications:
            self._applications += 1
            self._begin(partial(self._apply, self._applications))

    def _begin(self, story: Callable[[], None]) -> None:
        def run() -> None:
            try:
                story()
            except Exception as error:
                self.problems.append(f"{getattr(story, 'func', story).__name__}: {error!r}")

        self._threads.append(thread := threading.Thread(target=run, daemon=True))
        thread.start()

    def _numbers(self, seconds: float) -> Iterator[int]:
        for number in count():
            yield number
            if self._stopping.wait(seconds):
                return

    def _send_events(self, stream: str) -> None:
        """Both streams are about the same few users. An event matches the newest rule, whichever server took that."""
        dice = Random(f"{self._seed}{stream}")
        for number in self._numbers(0.4):
            known, reference = len(self.acknowledged.rules), f"{stream}{number}"
            event = {"event_id": reference, "user_id": f"U{dice.randrange(3)}", "service": "Paycell", "value": known}
            answer = self._program.json("POST", "/events", json={**event, "event_type": "PAYMENT"})
            self.acknowledged.events["events", reference] = answer["decision_id"]
            assert not known or f"r{known}" in answer["triggered_rules"], f"event {reference} met older rules"

    def _send_payments(self) -> None:
        for number in self._numbers(0.8):
            answer = self._program.json("POST", "/payments/evaluate", json={"payment_id": f"p{number}", "amount": 100})
            self.acknowledged.events["payments", f"p{number}"] = answer["decision_id"]

    def _change_rules(self) -> None:
        for number in self._numbers(15):
            self._add_rule(f"r{number + 1}", f"value == {number + 1}")
            self.acknowledged.rules.append(f"r{number + 1}")

    def _add_rule(self, rule_id: str, condition: str) -> None:
        rule = {"rule_id": rule_id, "condition": condition, "action": "ANOMALY_ALERT"}
        answer = self._program.ask("POST", "/risk-rules", json=rule)
        assert answer.is_success or answer.json()["code"] == "rule_exists", answer.text

    def _send_credit_records(self) -> None:
        opened = clock.now().date() - timedelta(days=100)
        for number in self._numbers(8):
            account = {"account": f"TR{number}", "opened_on": str(opened)}
            self._program.json("POST", "/credit/accounts", json=account)
            salary = {"transaction": "1", "date": f"{opened}T12:00:00", "type": "salary", "amount": "9000"}
            self._program.json("POST", "/credit/transactions", json={**salary, "account": account["account"]})
            self._program.json("POST", "/api/admin/recalculate-credit-scores")
            self.acknowledged.accounts.append(account["account"])

    def _pay_and_get_messages(self, subscription: Subscription) -> None:
        for _ in self._numbers(12):
            subscribers.pay(self._program, subscription)
            subscribers.invite(self._program, subscription)

    def _sign_with_a_passkey(self, subscription: Subscription) -> None:
        subscribers.claim(self, subscription)
        for _ in self._numbers(12):
            subscribers.give_notice_and_cancel_it(self, subscription)

    def _apply(self, number: int) -> None:
        company = samples.Company(f"ÖRNEK {number} TURİZM A.Ş.", samples.invented_tax_number(10**6 + number), "90101")
        fields = {"title": company.title, "tax_number": company.tax_number, "tursab_number": company.licence_number}
        licence = samples.as_file(samples.agency_licence(company))
        files = {"tax_certificate": snapshot()["photo"], "agency_licence": ("licence", licence)}
        self.acknowledged.applications.append(
            self._program.json("POST", "/agency-applications", data=fields, files=files)["id"]
        )

    def _report_and_be_inspected(self, home: Home) -> None:
        """Every fourth sends a photo of their meter. The others' show none, and staff settle them."""
        program, citizen = self._program, home.user
        picture = {"photo": photo(DROPPED_INDEX, home.serial, citizen.id)} if citizen.id % 4 == 1 else snapshot()
        reading_id = program.json("POST", f"/citizens/{citizen.id}/readings", files=picture)["id"]

        def is_counted() -> bool:
            state = program.json("GET", f"/readings/{reading_id}")["state"]
            if step := {"confirm": "figure", "review": "settle"}.get(state):
                program.ask("POST", f"/readings/{reading_id}/{step}", json={"m3": DROPPED_INDEX})
            return bool(state == "counted")

        until(f"reading {reading_id} to count", is_counted)
        home.reading = reading_id
        until(f"the verdict on home {citizen.id}", partial(self._inspect, home))
        home.is_inspected = True
        if home.is_fraud:
            home.has_paid = bool(citizen.insist("/app/me/inspections/debt", amount=PAYMENT))
        if home.appeals:
            citizen.insist("/app/me/appeals/verdict-0", statement="Sample statement")
            self._arbiter.insist(f"/app/staff/appeals/{citizen.wallet.address}/verdict-0/overturn", reason="not_proven")
            home.is_overturned = True

    def _inspect(self, home: Home) -> bool:
        if not self._standing(home).inspectionId:
            return False
        planned = self._program.json("GET", f"/inspections?person_id={home.user.id}&status=open")["items"]
        if not planned:
            return False
        visit, index = f"/app/staff/visits/{planned[0]['id']}", DROPPED_INDEX + HIDDEN_M3 * home.is_fraud
        if not self._inspector.submit(f"{visit}/index", snapshot(), m3=index):
            return False
        if finding := self._inspector.hidden(f"{visit}/verdict", "finding"):
            self._inspector.submit(
                f"{visit}/explain", None, finding=finding, **dict.fromkeys(Doubt, "A sample explanation")
            )
        if not self._sign(self._inspector, f"{visit}/verdict", f"{visit}/sign"):
            return False
        return not home.is_fraud or self._second(visit)

    def _second(self, visit: str) -> bool:
        """A clerk agrees to every verdict that waits, and the inspector then sends this one."""
        for page in re.findall(
            r'href="(/app/staff/countersign/\d+)"', self._clerk.ask("GET", "/app/staff/countersign").text
        ):
            self._sign(self._clerk, page, f"{page}/sign")
        has_agreed = "has agreed" in self._inspector.ask("GET", visit).text
        return has_agreed and self._sign(self._inspector, f"{visit}/verdict", f"{visit}/sign")

    @staticmethod
    def _sign(user: User, page: str, action: str) -> bool:
        shown = user.hidden(page, "shown")
        return bool(shown and user.submit(action, shown=shown))

    def _recycle(self, home: Home) -> None:
        for number in range(3):
            page = home.user.insist(self._code, waste_type="paper", kilograms=2, form_id=f"form{number}")
            declaration = int(page.rpartition("/")[2])
            self._approver.insist(f"/app/staff/recycling/{declaration}/approve", waste_type="paper", kilograms=2)
            home.rewarded.append(declaration)
            self._stopping.wait(3)

    def _standing(self, home: Home) -> Any:
        return self.rig.chain.when_final(lambda: self.rig.world.standing(home.user.citizen))
