"""Which events are about money, and how many lira."""

from decimal import Decimal

from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.counter_parts import in_lira
from muhur_oracle.rules.counters import Occurrence
from muhur_oracle.rules.fields import Values
from muhur_oracle.rules.lookups import currency_of


def is_money(event_type: str, sent: Values) -> bool:
    """A value in a currency is money, and so is a payment's with no unit. Gigabytes and a login's 1 are not."""
    return currency_of(sent) is not None or (event_type == "PAYMENT" and "unit" not in sent)


def lira_of(event: Occurrence, sent: Values) -> Decimal | None:
    """None also for a currency that had no rate."""
    return in_lira(event.value, event.currency, event.rate) if is_money(event.type, sent) else None


def lira_of_stored(event: StoredEvent) -> Decimal | None:
    rate = None if event.rate is None else Decimal(event.rate)
    return in_lira(event.number, event.currency, rate) if is_money(event.type, event.sent) else None
