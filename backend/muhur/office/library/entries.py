"""The library's rules. An entry is recognised among stored rules by its rules' ids, so these never change."""

from collections.abc import Sequence
from dataclasses import dataclass

from muhur.base.refusals import N_
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import ADD_POINTS, Rule

PREFIX = "LIB-"


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    catches: str
    rules: Sequence[Rule]
    fields: Sequence[str]
    """What a program must send, by the names that the API has."""
    event_types: Sequence[str] = ()
    tables: Sequence[str] = ()
    """The kinds of import that it reads. Any amount in lira also needs `rates`, if there are foreign currencies."""

    @property
    def desk(self) -> Desk:
        return self.rules[0].desk


def _single(
    name: str,
    title: str,
    catches: str,
    condition: str,
    action: str,
    *,
    fields: Sequence[str],
    event_types: Sequence[str] = (),
    tables: Sequence[str] = (),
) -> Entry:
    rule = Rule(rule_id=PREFIX + name, condition=condition, action=action)
    return Entry(name, title, catches, [rule], fields, event_types, tables)


def _points(name: str, condition: str, points: int) -> Rule:
    rule_id = f"{PREFIX}points-{name}"
    return Rule(rule_id=rule_id, condition=condition, action=ADD_POINTS, points=points, applies_to=Desk.PAYMENTS)


_FOR_PAYMENTS = [
    _single(
        "card-testing-device",
        N_("Card testing from one device"),
        N_("Someone tries stolen cards one after another, to find those that work."),
        "payments_10min_distinct_card_by_device >= 5",
        "reject",
        fields=["card", "uniqueDeviceId"],
    ),
    _single(
        "card-testing-ip",
        N_("Card testing from one IP address"),
        N_(
            "A script tries many cards with small amounts, and hides its device. "
            "Honest people can share an address, so nobody is rejected."
        ),
        "payments_10min_distinct_card_by_ip >= 8 && amount_try <= 50",
        "force_3d",
        fields=["card", "ipAddress"],
    ),
    # With `reject`, each of its own hits would keep it firing.
    _single(
        "after-rejections",
        N_("Trying again after rejections"),
        N_("Someone who was rejected changes the amount or the card until a payment gets through."),
        "rejections_1h_count_by_card >= 3 || rejections_1h_count_by_device >= 3",
        "force_3d",
        fields=["card", "uniqueDeviceId"],
    ),
    # Every first payment is from a new device, so the user must have had another.
    _single(
        "new-device-large-amount",
        N_("A large amount from a new device"),
        N_("Someone spends from a customer's account on their own device. A first payment is not hit."),
        "is_new(uniqueDeviceId) && payments_180d_distinct_device >= 2 && amount_try >= 5000",
        "force_3d",
        fields=["user_id", "uniqueDeviceId"],
    ),
    _single(
        "far-above-usual",
        N_("Far above the payer's usual amount"),
        N_(
            "A thief spends much more than the owner does. It needs five earlier payments, "
            "and known frauds do not raise the average."
        ),
        "amount_try > 5 * honest_payments_90d_avg_try && honest_payments_90d_count >= 6 && amount_try >= 1000",
        "force_3d",
        fields=["user_id"],
    ),
    _single(
        "merchant-frauds",
        N_("Frauds in a row at a merchant"),
        N_(
            "A merchant is under attack, or takes part in the fraud. "
            "The row ends when a later payment there is marked as not fraud."
        ),
        "frauds_7d_in_a_row_by_merchant >= 3",
        "force_3d",
        fields=["merchant"],
        tables=["outcomes"],
    ),
    # A family shares a card or a tablet too, so nobody is rejected.
    _single(
        "linked-to-fraud",
        N_("A card or device that a known fraud has used"),
        N_("Someone who was caught comes back with a new account, or as a guest, and keeps their card or device."),
        "linked_frauds >= 1",
        "force_3d",
        fields=["user_id", "card", "uniqueDeviceId"],
        tables=["outcomes"],
    ),
    _single(
        "card-abroad",
        N_("A card that is used from another country"),
        N_("Stolen card details are often used from abroad. Travellers are hit too, so small amounts are left alone."),
        "cardCountry != ipCountry && amount_try >= 1000",
        "force_3d",
        fields=["cardBin", "ipAddress"],
        tables=["bins", "ip_countries"],
    ),
    _single(
        "shipping-abroad",
        N_("Shipping to another country than the bill's"),
        N_("Goods that are bought with a stolen card are sent abroad. Write both countries in the same way."),
        "meta.shipping.country notLike meta.billing.country && amount_try >= 1000",
        "force_3d",
        fields=["meta.shipping.country", "meta.billing.country"],
    ),
    _single(
        "email-many-cards",
        N_("One e-mail address on many cards"),
        N_("One buyer goes through stolen cards, and changes accounts and devices on the way."),
        "payments_24h_distinct_card_by_meta_email >= 4",
        "force_3d",
        fields=["card", "meta.email"],
    ),
    # What a first payment can have adds up to 65.
    Entry(
        "points",
        N_("Several weak signs together"),
        N_(
            "No sign is enough alone, and a first payment cannot reach the threshold. "
            "Your own rules that give points add to the same total."
        ),
        [
            _points("prepaid", "cardType == 'PREPAID'", 25),
            _points("night", "hourOfDay between '01:00' and '05:00'", 15),
            _points("large", "amount_try >= 2500", 25),
            _points("new-card", "is_new(card) && payments_180d_distinct_card >= 2", 25),
            _points("burst", "payments_1h_count_by_card >= 3", 30),
            Rule(rule_id=f"{PREFIX}points-threshold", condition="points >= 70", action="force_3d"),
        ],
        fields=["user_id", "card", "cardType"],
    ),
]
_FOR_EVENTS = [
    # `is_new` would miss it: the reset itself came from the thief's device.
    _single(
        "account-takeover",
        N_("Account takeover"),
        N_("Someone resets a customer's password on another device, and moves money within the hour."),
        "event_type in ['PAYMENT', 'TRANSFER'] && amount_try >= 1000"
        " && password_resets_1h_count >= 1 && events_90d_distinct_device >= 2",
        "PAYMENT_REVIEW",
        fields=["value", "meta.device_id"],
        event_types=["PASSWORD_RESET", "PAYMENT", "TRANSFER"],
    ),
    _single(
        "password-guessing",
        N_("A login after many failed ones"),
        N_("Someone guesses a customer's password until it works."),
        "event_type == 'LOGIN' && failed_logins_15min_count >= 5",
        "FORCE_2FA",
        fields=[],
        event_types=["FAILED_LOGIN", "LOGIN"],
    ),
    _single(
        "many-accounts-device",
        N_("Many accounts on one device"),
        N_("Someone logs in to one account after another with leaked passwords."),
        "event_type == 'LOGIN' && logins_1h_distinct_user_by_device >= 5",
        "FORCE_2FA",
        fields=["meta.device_id"],
        event_types=["LOGIN"],
    ),
    # A speed would divide by zero for two events of one moment. Four seconds a kilometre are 900 km/h.
    _single(
        "impossible-travel",
        N_("Impossible travel"),
        N_("An account is used in two places, faster than a plane flies (900 km/h)."),
        "km_from_last >= 300 && seconds_since_last_place < 4 * km_from_last",
        "FORCE_2FA",
        fields=["meta.lat", "meta.lon"],
    ),
    _single(
        "repeated-chargebacks",
        N_("Paying again after chargebacks"),
        N_("A customer keeps buying, and then disputes the payments."),
        "event_type == 'PAYMENT' && chargebacks_90d_count >= 2",
        "PAYMENT_REVIEW",
        fields=[],
        event_types=["CHARGEBACK", "PAYMENT"],
    ),
]
ENTRIES = {entry.name: entry for entry in (*_FOR_PAYMENTS, *_FOR_EVENTS)}
