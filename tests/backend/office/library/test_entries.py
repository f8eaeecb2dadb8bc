"""Each entry on made-up traffic, with no database."""

from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from muhur.office.library.entries import ENTRIES
from muhur_oracle.judges import rules_2
from muhur_oracle.rules import files
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.lookup_rows import IP_COUNTRY_COLUMNS, ip_boundaries_from
from muhur_oracle.rules.lookups import Lookups
from muhur_oracle.rules.payment import Payment
from muhur_oracle.rules.policy import RulePolicy
from muhur_oracle.tables import read_table

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
DAY = 24 * 60
ISTANBUL, ANKARA, LONDON = {"lat": "41", "lon": "29"}, {"lat": "39.9", "lon": "32.9"}, {"lat": "51.5", "lon": "0"}
COUNTRIES = read_table(b"network,country\n10.0.0.0/8,TR\n203.0.113.0/24,BR\n", IP_COUNTRY_COLUMNS)


def paid(minute, amount=100, user=1, meta=None, **fields):
    own = {"user_id": f"U{user}", "card": f"c{user}", "uniqueDeviceId": f"d{user}", "ipAddress": f"10.0.0.{user}"}
    usual = {
        "merchant": "Shop",
        "cardType": "CREDIT",
        "cardCountry": "TR",
        "timestamp": NOON + timedelta(minutes=minute),
    }
    details = {"email": f"u{user}@example.org", "shipping": {"country": "TR"}, "billing": {"country": "tr"}}
    return Payment(amount=amount, meta=details | (meta or {}), **own | usual | fields)


def happened(minute, kind, value=None, user=1, **meta):
    at, meta = NOON + timedelta(minutes=minute), {"device_id": f"d{user}"} | meta
    return Event(user_id=f"U{user}", service="Wallet", event_type=kind, value=value, meta=meta, timestamp=at)


def fired(sent, frauds=()):
    """For each of them, the entries that act on it while the whole library is in force."""
    names = {rule.rule_id: entry.name for entry in ENTRIES.values() for rule in entry.rules if rule.points is None}
    book = rules_2.rulebook(RulePolicy(rules=[rule for each in ENTRIES.values() for rule in each.rules]), sent[0].desk)
    outcomes = {reference: [(NOON + timedelta(hours=1), True)] for reference in frauds}
    verdicts = files.run(book, sent, UTC, Lookups(ip_boundaries=ip_boundaries_from(COUNTRIES)), outcomes)
    return [{names[rule.rule_id] for rule in verdict.fired if rule.points is None} for _, verdict in verdicts]


ATTACKS = {
    "card-testing-device": [paid(0, 1, user=n, uniqueDeviceId="x") for n in range(5)],
    "card-testing-ip": [paid(n, 1, user=n, ipAddress="10.9.9.9") for n in range(8)],
    "after-rejections": [*(paid(n, card=f"x{n}") for n in range(7)), paid(30)],
    "new-device-large-amount": [paid(0), paid(DAY, 9000), paid(2 * DAY, 9000, uniqueDeviceId="x")],
    "far-above-usual": [paid(0, 90_000, payment_id="F0"), *(paid(n * DAY) for n in range(1, 6)), paid(6 * DAY, 1000)],
    "merchant-frauds": [*(paid(n, user=n, payment_id=f"F{n}") for n in range(3)), paid(59, user=8), paid(61, user=9)],
    "linked-to-fraud": [paid(0, payment_id="F0"), paid(59, user=2, card="c1"), paid(61), paid(62, user=3, card="c1")],
    "card-abroad": [paid(0, 50, ipAddress="203.0.113.5"), paid(9, 1000, ipAddress="203.0.113.5")],
    "shipping-abroad": [paid(0, 1000), paid(9, 1000, meta={"shipping": {"country": "BR"}})],
    "email-many-cards": [paid(60 * n, user=n, meta={"email": "x@example.org"}) for n in range(4)],
    "points": [paid(0), paid(9, 3000, card="x", cardType="PREPAID")],
    "account-takeover": [
        happened(0, "LOGIN"),
        happened(DAY, "PASSWORD_RESET", device_id="x"),
        happened(DAY + 5, "TRANSFER", 4000, device_id="x"),
    ],
    "password-guessing": [*(happened(n, "FAILED_LOGIN") for n in range(5)), happened(5, "LOGIN")],
    "many-accounts-device": [happened(n, "LOGIN", user=n, device_id="x") for n in range(5)],
    "impossible-travel": [happened(0, "LOGIN", **ISTANBUL), happened(0, "LOGIN", **LONDON)],
    "repeated-chargebacks": [happened(n * DAY, kind, 100) for n, kind in enumerate(["CHARGEBACK", "PAYMENT"] * 2)],
}


@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_fires_at_the_end_of_its_attack_and_not_before(name):
    hits = [name in each for each in fired(ATTACKS[name], frauds=["F0", "F1", "F2"])]
    assert hits == [False] * (len(hits) - 1) + [True]


def test_no_entry_fires_on_ordinary_payments_or_on_a_first_one():
    dice = Random(1)
    usual = [paid(minute, dice.randint(200, 900), user=dice.randrange(40)) for minute in range(0, 10 * DAY, 37)]
    others = [
        paid(14 * 60, 50_000, user=50, cardType="PREPAID"),
        *(paid(DAY, 20, user=51) for _ in "retry"),
        *(paid(DAY + n, 400, user=60 + n, ipAddress="10.9.9.9") for n in range(9)),
        paid(DAY, user=52, uniqueDeviceId=None),
        paid(2 * DAY, 9000, user=52),
        paid(9 * DAY, 300, card="renewed", uniqueDeviceId="new phone"),
        Payment(amount=9000, timestamp=NOON),
    ]
    assert not any(fired(sorted(usual + others, key=lambda each: each.timestamp)))


def test_no_entry_fires_on_ordinary_events():
    sent = [
        happened(0, "LOGIN", **ISTANBUL),
        happened(0, "PAYMENT", 9000, lat="41.1", lon="29"),
        happened(70, "LOGIN", **ANKARA),
        *(happened(80 + n, "FAILED_LOGIN", **ANKARA) for n in range(3)),
        happened(85, "PASSWORD_RESET", **ANKARA),
        happened(86, "TRANSFER", 9000, **ANKARA),
        happened(90, "LOGIN", user=2, device_id="d1"),
        happened(DAY, "LOGIN", device_id="laptop", **LONDON),
        happened(DAY + 1, "CHARGEBACK", 9000, **LONDON),
        happened(DAY + 2, "PAYMENT", 9000, device_id="laptop", **LONDON),
    ]
    assert sent[0].desk is Desk.EVENTS and not any(fired(sent))
