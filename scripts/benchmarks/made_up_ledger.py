"""Made-up ledger entries whose facts agree with each other, as an honest service's do."""

import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import Any

from muhur.base import clock
from muhur.core.ledger.decisions import Subject, columns_of, draft
from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.credit_policy import CreditPolicy
from muhur_oracle.judges.document import DocumentPolicy
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.ledger import entry, indexes, occurrences
from muhur_oracle.rules.counters import Occurrence
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import Rule, RulePolicy

RULES = 200
USERS, MERCHANTS, ACCOUNTS, HOMES = 100_000, 50, 20_000, 5000
START = datetime(2000, 9, 1, tzinfo=UTC)
KEY = bytes(32)

Facts = dict[str, Any]
Written = dict[str, Any]
"""The columns of a ledger entry."""


def wallet_of(number: int) -> str:
    """With no letters, it is its own checksummed form."""
    return f"0x{number + 1000:040}"


class MadeUpLedger:
    def __init__(self) -> None:
        self._dice, self._turn = random.Random(1), 0
        self._bodies = _policies(self._dice)
        self._references = {
            name: entry.PolicyReference(name=name, version=1, hash=entry.policy_hash(body))
            for name, body in self._bodies.items()
        }
        self._times, self._values = defaultdict[str, list[datetime]](list), defaultdict[str, list[int]](list)
        self._scores, self._homes = dict[int, tuple[int, int]](), dict[int, list[indexes.Index]]()
        self.makers: dict[str, Callable[[], Iterator[Written]]] = {
            "payment": self._payment,
            "event": self._event,
            "credit.scored": self._credit,
            "meter.reading": self._reading,
            "document.scored": self._application,
            "recycling.decided": self._reward,
        }

    def entries(self, shares: dict[str, int]) -> Iterator[Written]:
        for name, body in self._bodies.items():
            yield columns_of(
                entry.POLICY_KIND, name, body, Judgement({}, []), None, self._references[name], clock.now()
            )
        while True:
            for kind in self._dice.choices(list(shares), list(shares.values()), k=1000):
                self._turn += 1
                yield from self.makers[kind]()

    def _judged(self, about: str, kind: str, judge: str, facts: Facts) -> Written:
        name = judge.partition("/")[0]
        judgement = JUDGES[judge](facts, self._bodies[name])
        return draft(Subject(0, about), kind, facts, judgement, judge, self._references[name]).entry

    def _time(self) -> datetime:
        """A million take under a week. One in a hundred is up to an hour late."""
        late = self._dice.randrange(3600) if self._dice.random() < 0.01 else 0
        return START + timedelta(seconds=self._turn / 2 - late)

    def _within(self, subject: str, at: datetime, value: int, seconds: int) -> list[int]:
        times, values = self._times[subject], self._values[subject]
        times.insert(place := bisect_right(times, at), at)
        values.insert(place, value)
        return values[bisect_right(times, at - timedelta(seconds=seconds)) : place + 1]

    def _payment(self) -> Iterator[Written]:
        """Half of all payments are one merchant's."""
        dice, at = self._dice, self._time()
        user, merchant = f"U{dice.randrange(USERS)}", f"M{dice.choice([0, dice.randrange(MERCHANTS)])}"
        amount = int(dice.lognormvariate(6.5, 1.3)) + 1
        values = {
            "amount": str(amount),
            "merchant": merchant,
            "payments_10min_count": str(len(self._within(f"paid {user}", at, 1, 600))),
            "payments_1h_sum_by_merchant": str(sum(self._within(merchant, at, amount, 3600))),
            "blocked": "false",
        }
        subjects = {"merchant": merchant, "card": user, "device": user, "ip": user}
        yield self._screened(user, Occurrence(Desk.PAYMENTS, "PAYMENT", at, Decimal(amount), subjects), values)

    def _event(self) -> Iterator[Written]:
        user, at, value = f"U{self._dice.randrange(USERS)}", self._time(), self._dice.randrange(9000)
        values = {"service": f"S{self._dice.randrange(50)}", "value": str(value)}
        values["usages_24h_sum"] = str(sum(self._within(f"used {user}", at, value, 86_400)))
        yield self._screened(user, Occurrence(Desk.EVENTS, "USAGE", at, Decimal(value), {}), values)

    def _screened(self, user: str, event: Occurrence, values: dict[str, str]) -> Written:
        values |= occurrences.marked(occurrences.sealed(KEY, str(self._turn), event))
        facts = {"desk": event.desk.value, "values": values}
        return self._judged(user.rjust(32, "0"), event.desk.value.removesuffix("s"), "rules/2", facts)

    def _credit(self) -> Iterator[Written]:
        dice = self._dice
        account = dice.randrange(ACCOUNTS)
        day, previous = self._scores.get(account, (START.toordinal(), None))
        counts = ("on_time", "late", "unpaid", "overdrawn_days", "types", "deposit_days", "broken_deposits", "burst")
        amounts = ("debt", "debt_cover", "usual_balance", "lowest_balance")
        facts = {
            **{name: dice.randrange(8) for name in (*counts, "small", "busy")},
            **{name: f"{dice.randrange(50_000)}.00" for name in amounts},
            **{"day": str(date.fromordinal(day + 1)), "previous": previous, "age_days": dice.randrange(2000)},
        }
        written = self._judged(f"{account:032}", "credit.scored", "credit/1", facts | {"account": account})
        self._scores[account] = day + 1, written["envelope"]["outcome"]["score"]
        yield written

    def _reading(self) -> Iterator[Written]:
        """A home begins with eighteen imported months. One reading in fifty is critical."""
        home = self._dice.randrange(HOMES)
        about, known = Subject(0, f"home {home:027}"), self._homes.setdefault(home, [])
        if not known:
            while len(known) < 18:
                known.append(self._next_index(home, "import", self._dice.randint(12, 18)))
            history = {"revision": 1, "indexes": [index.sealed() for index in known], "removed": [], "cause": None}
            for kind, said in (("citizen.enrolled", {"wallet": wallet_of(home)}), (indexes.KIND, history)):
                yield draft(about, kind, said, Judgement({}, []), None, None).entry
        own = self._next_index(home, "photo", 1 if self._dice.random() < 0.02 else self._dice.randint(12, 18))
        *past, point = (
            _point(mark) for mark in [*indexes.before_a_reading(known, own.at, None), *indexes.marks([own])]
        )
        known.append(own)
        facts: Facts = {
            "reading": point,
            "history": past,
            "typical_litres": [500] * (len(past) + 1),
            "inspected_at": None,
        }
        facts |= {"has_position": False, "edited": False, "photo_age_seconds": 60, "serial": "match"}
        facts |= {"bill": self._turn, "wallet": wallet_of(home), "photo": f"{self._turn:064}"}
        facts |= {"revision": len(known) - 17, "indexes": [own.sealed()]}
        yield self._judged(about.subject, "meter.reading", "meter/2", facts)

    def _next_index(self, home: int, source: str, used: int) -> indexes.Index:
        known = self._homes[home]
        at = START + timedelta(days=30 * len(known), seconds=self._dice.randrange(200_000))
        return indexes.Index(at, home, len(known), (known[-1].m3 if known else 1000) + used, 5, source, False)

    def _application(self) -> Iterator[Written]:
        one = {"file": "ab" * 32, "state": "read", "title_match": self._dice.randint(60, 100), "number_matches": True}
        one |= {"dated_in_future": False, "years_back": 1, "sent_by_another": False}
        facts = {"titles_match": 100, "tax_number_taken": False, "earlier_tries_seconds": []}
        facts |= {"stopped_by_reviewer": False, "tax_certificate": one, "agency_licence": one}
        yield self._judged(f"{self._turn:032}", "document.scored", "document/1", facts)

    def _reward(self) -> Iterator[Written]:
        name, person = f"0x{self._dice.randbytes(32).hex()}", self._dice.randrange(USERS)
        facts = {"declaration": name, "waste_type": "glass", "grams": 1000, "reward": str(10**18), "by": "staff:5"}
        facts |= {"wallet": wallet_of(person), "transaction": name}
        yield draft(
            Subject(0, f"{person:032}"), "recycling.decided", facts, Judgement({"result": "approved"}, []), None, None
        ).entry


@cache
def _point(mark: indexes.Mark) -> Facts:
    return mark.fields() | {"at": entry.timestamp(mark.at)}


def _policies(dice: random.Random) -> dict[str, dict[str, Any]]:
    rules = []
    for number in range(RULES // 2):
        paid = f"merchant == 'M{number % MERCHANTS}' && amount > {dice.randrange(5000)} && payments_10min_count >= 2"
        used = f"service == 'S{number % 50}' && value > {dice.randrange(20_000)} && usages_24h_sum > 5000"
        busy = " && payments_1h_sum_by_merchant > 1000"
        rules.append(Rule(rule_id=f"P{number}", condition=paid + busy, action="force_3d"))
        rules.append(Rule(rule_id=f"E{number}", condition=used, action="ANOMALY_ALERT"))
    models = {"rules": RulePolicy(rules=rules), "credit": CreditPolicy(), "meter": MeterPolicy()}
    return {name: model.model_dump(mode="json") for name, model in {**models, "document": DocumentPolicy()}.items()}
