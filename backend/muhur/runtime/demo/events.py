"""A day of service events and card payments under a few rules, and earlier payments to learn from."""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from muhur.base import clock
from muhur.base.roles import Role
from muhur.core.ledger import policies
from muhur.core.people.models import Person
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.intake import service
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.runtime.demo.stage import Stage
from muhur.shared.cases import closing, work
from muhur.shared.cases.models import ClosingReason, Outcome
from muhur.shared.changes import service as changes
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.payment import Payment
from muhur_oracle.rules.policy import Rule, RulePolicy

USERS = [f"S-{number}" for number in range(101, 125)]
RING = {
    "S-201": ("a", "a"),
    "S-202": ("a", "a"),
    "S-203": ("a", "b"),
    "S-204": ("b", "b"),
    "S-205": ("c", "b"),
}
"""Users who share devices and cards, each with the letters of theirs."""
SHOPS = ["Örnek Market", "Örnek Elektronik", "Örnek Kitap", "Örnek Oyun"]
LISTS = {"risky_networks": ["203.0.113.0/24", "2001:db8:bad::/48"], "stolen_cards": ["sample-card-13"]}
RULES: list[tuple[str, str, str, dict[str, Any]]] = [
    (
        "risky_login",
        "event_type == 'LOGIN' && meta.device == 'new' && meta.ip_risk == 'high'",
        "FORCE_2FA",
        {"priority": 10},
    ),
    ("gift_card_burst", "merchant == 'Örnek Hediye' && payments_10min_count >= 3", "TEMPORARY_BLOCK", {"priority": 20}),
    ("chargeback", "event_type == 'CHARGEBACK'", "OPEN_FRAUD_CASE", {"priority": 20}),
    ("large_payment", "event_type == 'PAYMENT' && value >= 2500", "PAYMENT_REVIEW", {}),
    ("heavy_use", "service == 'Superonline' && usages_24h_sum > 60", "ANOMALY_ALERT", {}),
    ("stolen_card", "card in @stolen_cards || ipAddress in @risky_networks", "reject", {"priority": 10}),
    ("card_testing", "payments_10min_distinct_card_by_device >= 4", "reject", {}),
    ("large_amount", "amount > 3000", "force_3d", {}),
    ("prepaid_at_night", "cardType in ['PREPAID'] && hourOfDay between '00:00' and '06:00'", "force_3d", {}),
    ("trusted_shop", "amount <= 5000", "process_non_3d", {"priority": 50, "merchant": SHOPS[0]}),
    ("foreign_card", "cardCountry notIn ['TR']", "force_3d", {"is_active": False}),
    ("many_in_a_day", "payments_24h_count_by_card >= 6", "force_3d", {"is_shadow": True}),
]
DRAFT = Rule(rule_id="large_prepaid", condition="cardType == 'PREPAID' && amount > 2000", action="reject")


def play(stage: Stage) -> None:
    analyst = stage.actors.get(Role.ANALYST) or stage.hire(Role.ANALYST)
    zone, now, dice = stage.platform.settings.timezone, clock.now(), random.Random(5)
    arrivals = [Arrival.of(event, zone) for event in _events(dice, now)]
    arrivals += [Arrival.of(payment, zone) for payment in _payments(dice, now)]
    arrivals += [Arrival.of(event, zone) for event in _ring(now)]
    with stage.platform.db.write() as session:
        session.add_all(Person(name=f"Örnek / Sample {user}", reference=user) for user in (*USERS, *RING))
        rules = [Rule(rule_id=name, condition=text, action=action, **rest) for name, text, action, rest in RULES]
        policy = RulePolicy.model_validate({"lists": LISTS, "rules": rules})
        policies.publish(session, store.POLICY, policy, analyst.id)
        for payment, is_fraud in _earlier_payments(random.Random(6), now):
            service.remember(session, past := Arrival.of(payment, zone))
            outcomes.label(session, past.reference, None, is_fraud, past.at + timedelta(days=1))
        answers = service.decide(session, sorted(arrivals, key=lambda arrival: arrival.at), zone)
        reviews = [answer["case_id"] for answer in answers if answer["selected_action"] == "PAYMENT_REVIEW"]
        work.take(session, reviews[-1], analyst)
        cleared = closing.Closing(Outcome.NOT_FRAUD, "Örnek / Sample: ✓", ClosingReason.CONFIRMED)
        closing.close(stage.platform, session, reviews[0], analyst, cleared)
        changes.draft(session, analyst, store.POLICY, policy.but(rules=[*rules, DRAFT]))


def _events(dice: random.Random, now: datetime) -> Iterator[Event]:
    usual = [
        ("BiP", "LOGIN", 1, None, "device=known;ip_risk=low"),
        ("Paycell", "PAYMENT", 900, "TRY", f"merchant={SHOPS[0]}"),
        ("Superonline", "USAGE", 12, "GB", ""),
        ("TV+", "SUBSCRIPTION", 1, None, "plan=basic"),
    ]
    sent: list[tuple[str, int, str, str, int, str | None, str]] = [
        (dice.choice(USERS), dice.randrange(1380), name, kind, dice.randint(1, most), unit, meta)
        for name, kind, most, unit, meta in dice.choices(usual, k=120)
    ]
    sent += [
        (USERS[place], 150 + 170 * place, "Paycell", "PAYMENT", 2600 + 450 * place, "TRY", f"merchant={SHOPS[1]}")
        for place in range(6)
    ]
    sent += [(USERS[6], 16 - 2 * step, "Paycell", "PAYMENT", 2750, "TRY", "merchant=Örnek Hediye") for step in range(5)]
    sent += [
        (USERS[7 + step], 30 + 560 * step, "BiP", "LOGIN", 1, None, "device=new;ip_risk=high") for step in range(2)
    ]
    sent += [(USERS[9], 400, "Paycell", "CHARGEBACK", 1, None, "reason=not_recognised")]
    sent += [(USERS[10], 900 - 60 * step, "Superonline", "USAGE", 35, "GB", "") for step in range(3)]
    for number, (user, minutes, name, kind, value, unit, meta) in enumerate(sorted(sent, key=lambda each: -each[1])):
        details = {"service": name, "event_type": kind, "value": value, "unit": unit, "meta": meta}
        at = now - timedelta(minutes=minutes)
        yield Event.model_validate({"event_id": f"sample-{number}", "user_id": user, "timestamp": at, **details})


def _ring(now: datetime) -> Iterator[Event]:
    """The first has a payment charged back, which makes them a known fraud. The second's payment opens a case."""
    first, second, *_ = RING
    sent = [(user, "PAYMENT", 3900 if user == second else 740) for user in RING] + [(first, "CHARGEBACK", 740)]
    for number, (user, kind, value) in enumerate(sent):
        device, card = RING[user]
        meta = {"merchant": SHOPS[1], "device_id": f"sample-ring-pc-{device}", "card": f"sample-ring-card-{card}"}
        details = {"service": "Paycell", "event_type": kind, "value": value, "unit": "TRY", "meta": meta}
        at = now - timedelta(minutes=620 - 20 * number)
        yield Event.model_validate({"event_id": f"sample-ring-{number}", "user_id": user, "timestamp": at, **details})


def _earlier_payments(dice: random.Random, now: datetime) -> Iterator[tuple[Payment, bool]]:
    """Past payments, each with whether it was fraud. Most large payments by prepaid card were."""
    for number in range(300):
        amount, card_type = dice.lognormvariate(6.8, 1.1), dice.choice(("CREDIT", "DEBIT", "PREPAID"))
        sent = {
            "payment_id": f"sample-earlier-{number}",
            "timestamp": now - timedelta(days=28, hours=-2 * number),
            "merchant": dice.choice(SHOPS),
            "amount": f"{amount:.2f}",
            "currency": "TRY",
            "card": f"sample-earlier-card-{number}",
            "cardType": card_type,
        }
        yield Payment.model_validate(sent), dice.random() < (0.95 if card_type == "PREPAID" and amount > 1200 else 0.02)


def _payments(dice: random.Random, now: datetime) -> Iterator[Payment]:
    for number in range(126):
        is_testing, payer = number >= 120, dice.randrange(len(USERS))
        yield Payment.model_validate(
            {
                "payment_id": f"sample-{number}",
                "timestamp": now - timedelta(minutes=200 - number if is_testing else 1380 - 11 * number),
                "merchant": SHOPS[3] if is_testing else dice.choice(SHOPS),
                "user_id": None if is_testing else USERS[payer],
                "amount": "1.00" if is_testing else f"{dice.lognormvariate(6.8, 1.1):.2f}",
                "currency": "TRY",
                "card": f"sample-card-{number if is_testing else payer}",
                "cardType": ("CREDIT", "DEBIT", "PREPAID")[payer % 3],
                "cardCountry": "TR" if payer % 9 else "DE",
                "uniqueDeviceId": f"sample-device-{'x' if is_testing else payer}",
                "ipAddress": f"198.51.100.{payer + 1}",
            }
        )
