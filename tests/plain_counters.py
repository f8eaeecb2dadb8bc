"""What each counter means, written as plainly as the docs say it, to hold the fast ways of counting to."""

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from muhur_oracle.rules import places
from muhur_oracle.rules.counters import SUBJECTS, Counter

NAMES = [
    *(f"payments_3h_{measure}" for measure in ("sum", "sum_try", "avg", "min", "max", "max_try")),
    *(f"payments_2h_{measure}_by_merchant" for measure in ("count", "sum", "avg", "min", "distinct_user")),
    *(f"honest_payments_6h_{measure}_by_merchant" for measure in ("count", "sum", "avg", "max", "distinct_card")),
    *(f"frauds_6h_{measure}_by_merchant" for measure in ("count", "sum", "max", "in_a_row")),
    *(f"rejections_2h_{measure}" for measure in ("count_by_card", "sum_by_merchant", "distinct_card_by_meta_şehir")),
    *("payments_1h_count_by_meta_şehir", "payments_3h_distinct_meta_şehir_by_card", "payments_9h_sum_by_currency"),
    *(
        "frauds_in_a_row",
        "seconds_since_last_payment",
        "seconds_since_last_login",
        "km_from_last",
        "seconds_since_last_place",
    ),
    *("is_new(card)", "is_new(merchant)", "is_new(meta.şehir)", "events_1h_distinct_user_by_merchant"),
]


@dataclass(eq=False)
class Sent:
    desk: str
    at: datetime
    values: dict
    """With `rate`, where it has one."""
    is_rejected: bool = False
    outcomes: list = field(default_factory=list)

    def subject(self, name):
        return self.values.get(SUBJECTS.get(name, name))

    def said_at(self, moment):
        known = sorted((each for each in self.outcomes if each[0] <= moment), key=lambda each: each[0])
        return known[-1][1] if known else None

    def money(self, currency):
        """Its value in that currency if it is its own, and otherwise in lira."""
        value, own = self.values.get("amount", self.values.get("value")), self.currency
        if value is None or own == currency:
            return value and Fraction(value), None
        rate = "1" if own == "TRY" else self.values.get("rate")
        return None, rate and Fraction(value) * Fraction(rate)

    @property
    def currency(self):
        return self.values.get("currency", self.values.get("unit", "TRY"))

    @property
    def place(self):
        return places.place(self.values.get("meta.lat"), self.values.get("meta.lon"))


def as_numbers(values):
    return {name: text if name.startswith("is_new") else Fraction(text) for name, text in values.items()}


def counters(present, earlier, names=NAMES):
    """`earlier` has the events that arrived before, in their order."""
    found = {name: _counter(Counter.named(name), present, earlier) for name in names}
    return {name: value for name, value in found.items() if value is not None}


def _is_counted(counter, event, present):
    kind = event.values.get("event_type", "PAYMENT")
    if counter.what == "rejections":
        return event.is_rejected or kind == "REJECTION"
    if counter.what in ("frauds", "", "payments"):
        return event.desk == present.desk and (kind == "PAYMENT" or counter.what != "payments")
    return event.desk == "events" and counter.what in ("events", f"{kind.lower()}s")


def _counter(counter, present, earlier):
    measure, subject = counter.measure, present.subject(counter.by)
    if subject is None:
        return None
    with_present = measure in ("count", "sum", "distinct") and counter.what != "frauds"
    events = [
        each
        for each in earlier + [present] * with_present
        if each.subject(counter.by) == subject and present.at - counter.window < each.at <= present.at
        if _is_counted(counter, each, present)
    ]
    said = {each: None if each is present else each.said_at(present.at) for each in events}
    if measure == "in_a_row":
        honest = [each.at for each in events if said[each] is False]
        return sum(bool(said[each]) and all(each.at > at for at in honest) for each in events)
    if counter.reads_outcomes:
        events = [each for each in events if bool(said[each]) != counter.is_honest]
    if measure == "count":
        return len(events)
    if measure == "distinct":
        return len({each.subject(counter.of) for each in events} - {None})
    if measure == "new":
        own = present.subject(counter.of)
        return own and str(all(each.subject(counter.of) != own for each in events)).lower()
    if measure == "since":
        events = [each for each in events if each.place and present.place] if counter.of else events
        return min((Fraction(str((present.at - each.at).total_seconds())) for each in events), default=None)
    if measure == "km":
        placed = sorted((each for each in events if each.place), key=lambda each: each.at)
        return Fraction(places.km_between(placed[-1].place, present.place)) if placed and present.place else None
    return _of_money(counter, present, events)


def _of_money(counter, present, events):
    currency = "TRY" if counter.in_lira else present.currency
    rate = "1" if currency == "TRY" else present.values.get("rate")
    own = [each for event in events if (each := event.money(currency)[0]) is not None]
    others = [each for event in events if rate and (each := event.money(currency)[1]) is not None]

    def converted(lira):
        return lira if currency == "TRY" else round(lira / Fraction(rate or 1), 4)

    if counter.measure in ("min", "max"):
        return {"min": min, "max": max}[counter.measure](own + list(map(converted, others)), default=None)
    total = sum(own) + converted(sum(others))
    return total if counter.measure == "sum" else total / len(own + others) if own + others else None


def made_up(dice, at):
    """The fields of a payment or an event, from few enough values that counters meet them again."""
    meta = {
        "şehir": dice.choice(["Van", "Muş", "Ağrı", None]),
        "lat": dice.choice(["41", "38.5", "99", None]),
        "lon": "29",
    }
    money = dice.choice(["0", "0.1", "7.25", "250.50", "1234567890123456.000001", "1234567890123456.000002"])
    currency, merchant = (
        dice.choice([None, "TRY", "USD", "USD", "EUR", "JPY"]),
        dice.choice(["M1", "M1", "M1", "M2", None]),
    )
    user, card = f"U{dice.randrange(4)}", dice.choice(["C1", "C2", f"C{dice.randrange(99)}", None])
    if dice.random() < 0.7:
        sent = {"amount": money, "currency": currency, "merchant": merchant, "card": card}
        return sent | {"user_id": dice.choice([user, user, user, None]), "meta": meta, "timestamp": at}
    sent = {"service": "S", "event_type": dice.choice(["PAYMENT", "PAYMENT", "LOGIN", "REJECTION"]), "unit": currency}
    sent |= {"value": dice.choice([money, "-7.25", None]), "meta": meta | {"merchant": merchant, "card": card}}
    return sent | {"user_id": user, "timestamp": at}


def linked_frauds(present, earlier, most=50):
    seen, user = [each for each in earlier if each.at <= present.at], present.subject("user")
    sharing = [
        {each.subject("user") for each in [*seen, present] if each.subject(by) == present.subject(by)} - {None}
        for by in ("card", "device")
        if present.subject(by)
    ]
    frauds = {each.subject("user") for each in seen if each.said_at(present.at)} - {user}
    return (
        sum(any(fraud in people and len(people) <= most for people in sharing) for fraud in frauds) if sharing else None
    )
