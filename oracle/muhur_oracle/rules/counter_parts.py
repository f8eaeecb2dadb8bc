"""What each counter means. It is made of parts, and a part is one plain fold over one subject's events in a window.

An average in dollars, for example, has the sum and the count of the dollar payments, and those of the others in lira.
The database, backtests and the verifier each work out parts in their own way, and share all the rest.
"""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from muhur_oracle.rules import places
from muhur_oracle.rules.counters import EXACT, FRAUDS, OF_MONEY, PLACE, REJECTIONS, Counter, Occurrence
from muhur_oracle.rules.fields import Desk

VALUE, LIRA, TIME = "value", "lira", "time"
FRAUD, HONEST, EITHER = "fraud", "honest", "either"
CONVERTED_TO = Decimal("0.0001")


class Source(NamedTuple):
    desk: Desk
    type: str | None
    is_rejected: bool = False
    """Whether it has only the payments that were rejected."""


class Part(NamedTuple):
    sources: tuple[Source, ...]
    window: timedelta
    by: str
    fold: str
    """`count`, `sum`, `distinct`, `min`, `max`, `has` or `in_a_row`."""
    takes: str | None = None
    """`VALUE`, `LIRA`, `TIME` or a subject. An event that lacks it is left out."""
    currency: str | None = None
    """The only currency that it takes."""
    but_currency: str | None = None
    known: str | None = None
    """What it takes by outcome: `FRAUD`, `HONEST` for what is not known as fraud, or `EITHER` for what has one."""

    @property
    def with_present(self) -> bool:
        return self.fold in ("count", "sum", "distinct") and self.known != FRAUD

    def taken_from(self, event: Occurrence, turn: int = 0) -> Any:
        """What an event gives to the fold, whatever its outcome. None for nothing. `turn` is its place in arriving."""
        sources, _, _, fold, takes, currency, but_currency, _ = self
        for desk, kind, is_rejected in sources:
            if event.desk is desk and kind in (None, event.type) and (event.is_rejected or not is_rejected):
                break
        else:
            return None
        if takes is None:
            return 1
        if takes in (VALUE, LIRA):
            if (currency and event.currency != currency) or (but_currency and event.currency == but_currency):
                return None
            money = event.value if takes == VALUE else in_lira(event.value, event.currency, event.rate)
            return 1 if fold == "count" and money is not None else money
        if takes == PLACE:
            return (event.at, turn, event.subjects[PLACE]) if PLACE in event.subjects else None
        return event.at if takes == TIME else event.subjects.get(takes)

    def folded(self, taken: Iterable[Any], present: Occurrence) -> Any:
        """For `in_a_row`, each of `taken` is an event's time and whether it is known as fraud."""
        match self.fold:
            case "count":
                return sum(taken)
            case "sum":
                return reduce(EXACT.add, taken, Decimal(0))
            case "distinct":
                return len(set(taken))
            case "has":
                return present.subjects[str(self.takes)] in taken
            case "in_a_row":
                known = list(taken)
                last_honest = max((at for at, is_fraud in known if not is_fraud), default=None)
                return sum(last_honest is None or at > last_honest for at, _ in known)
        return (min if self.fold == "min" else max)(taken, default=None)


_Terms = tuple[tuple[int, Part], ...]
"""Parts to add up, each with its sign."""


class Recipe(NamedTuple):
    """How one counter follows from its parts, for events in one currency."""

    counter: Counter
    own: _Terms
    converted: _Terms
    """Money in other currencies, in lira. It is converted at the present event's rate."""
    counted: _Terms
    """What an average is divided by."""
    parts: tuple[Part, ...]

    def value(self, present: Occurrence, found: Mapping[Part, Any]) -> str | None:
        """From each part's fold. None where the counter has no value, such as an average of no events."""
        measure, first = self.counter.measure, found[self.parts[0]]
        if measure in ("count", "distinct", "in_a_row"):
            return str(first if len(self.own) == 1 else first - found[self.parts[1]])
        if measure == "sum" and len(self.parts) == 1:
            return f"{first:f}"
        if measure == "new":
            return "false" if first else "true"
        if measure == "since":
            then = first[0] if first and self.counter.of == PLACE else first
            return then and _written(Decimal((present.at - then) // timedelta(microseconds=1)).scaleb(-6, EXACT))
        if measure == "km":
            return first and places.km_between(first[2], present.subjects[PLACE])
        if measure in ("min", "max"):
            others = [found[part] for _, part in self.converted if found[part] is not None]
            each = [*([] if first is None else [first]), *(_converted(lira, present) for lira in others)]
            return _written((min if measure == "min" else max)(each)) if each else None
        without = present if measure == "avg" else None
        money = _added(self.own, found, without)
        if lira := _added(self.converted, found, without):
            money = EXACT.add(money, _converted(lira, present))
        if measure == "sum":
            return f"{money:f}"
        count = _added(self.counted, found, without)
        return _quotient(money, count) if count else None


def recipe(counter: Counter, asking: Desk, present: Occurrence) -> Recipe | None:
    """None if the event lacks what the counter goes by, or what it looks for."""
    subjects = present.subjects
    if counter.by not in subjects or (counter.of and counter.measure != "distinct" and counter.of not in subjects):
        return None
    if counter.measure not in OF_MONEY or counter.in_lira:
        return recipe_for(counter.name, asking)
    return recipe_for(counter.name, asking, present.currency, present.rate is not None)


@lru_cache(maxsize=20_000)
def recipe_for(name: str, asking: Desk, currency: str | None = None, has_rate: bool = False) -> Recipe:
    counter = Counter.named(name)
    assert counter is not None
    measure, sources = counter.measure, [Source(*counter.source(asking))]
    sources += [Source(Desk.PAYMENTS, None, is_rejected=True)] if counter.what == REJECTIONS else []
    known = FRAUD if counter.what == FRAUDS else HONEST if counter.is_honest else None
    plain = Part(tuple(sources), counter.window, counter.by, measure, counter.of, known=known)
    converted: _Terms = ()
    counted: _Terms = ()
    if measure in OF_MONEY:
        own, converted = _money(plain._replace(fold="sum" if measure == "avg" else measure), currency, has_rate)
        if measure == "avg":
            counted = sum(_money(plain._replace(fold="count"), currency, has_rate), ())
    else:
        special = {
            "new": plain._replace(fold="has"),
            "since": plain._replace(fold="max", takes=counter.of or TIME),
            "km": plain._replace(fold="max"),
            "in_a_row": plain._replace(takes=TIME, known=EITHER),
        }
        own = _terms(special.get(measure, plain))
    return Recipe(counter, own, converted, counted, tuple(dict.fromkeys(part for _, part in own + converted + counted)))


def in_lira(value: Decimal | None, currency: str | None, rate: Decimal | None) -> Decimal | None:
    if value is None or currency is None:
        return value
    return None if rate is None else EXACT.multiply(value, rate)


def _money(part: Part, currency: str | None, has_rate: bool) -> tuple[_Terms, _Terms]:
    """The terms in the present currency, and those that need converting to it."""
    lira = part._replace(takes=LIRA)
    if currency is None:
        return _terms(lira), ()
    own = _terms(part._replace(takes=VALUE, currency=currency))
    if not has_rate:
        return own, ()
    if part.fold in ("min", "max"):
        return own, _terms(lira._replace(but_currency=currency))
    # As a difference, all currencies share the first part, and an event changes few running totals.
    return own, _terms(lira) + _terms(lira._replace(currency=currency), -1)


def _terms(part: Part, sign: int = 1) -> _Terms:
    """Frauds are few, so what is honest is all less the frauds, where the fold allows that."""
    if part.known == HONEST and part.fold in ("count", "sum"):
        return (sign, part._replace(known=None)), (-sign, part._replace(known=FRAUD))
    return ((sign, part),)


def _added(terms: _Terms, found: Mapping[Part, Any], without: Occurrence | None) -> Decimal:
    total = Decimal(0)
    for sign, part in terms:
        own = part.taken_from(without) if without and part.with_present else None
        total = (EXACT.add if sign > 0 else EXACT.subtract)(total, EXACT.subtract(found[part], own or 0))
    return total


def _converted(lira: Decimal, present: Occurrence) -> Decimal:
    return EXACT.divide(lira, present.rate or 1).quantize(CONVERTED_TO, context=EXACT)


def _quotient(money: Decimal, count: Decimal) -> str:
    """As a decimal where one can write it, and otherwise as a fraction, so that `amount > 3 * average` is exact."""
    exact = Fraction(money) / Fraction(count)
    is_decimal = pow(10, exact.denominator.bit_length(), exact.denominator) == 0
    return _written(EXACT.divide(money, count)) if is_decimal else str(exact)


def _written(value: Decimal) -> str:
    return f"{value.normalize(EXACT):f}" if value else "0"
