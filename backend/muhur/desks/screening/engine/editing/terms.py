"""A term of the rule form is one field, counter or number. This turns it into its name in a condition, and back."""

import re
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.desks.screening.engine.editing import offers
from muhur.desks.screening.engine.editing.offers import COUNTER, DETAIL, IN_A_ROW, KM, NUMBER, OTHER_TYPE, SINCE
from muhur_oracle.rules import counters
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.fields import META

KEY = re.compile(r"[\w.-]+")
"""The keys of `meta` that a condition can name."""


class BadKey(Refusal):
    message = N_("A key has only letters, digits and the signs _ . -")


class BadLength(Refusal):
    message = N_("Use a whole number, such as 15.")


class Term(BaseModel):
    sign: Literal["+", "-", "*", "/"] = "*"
    """What joins it to the term before it."""
    parameter: str
    number: str = ""
    key: str = ""
    measure: str = "count"
    of: str = "card"
    of_key: str = ""
    what: str = "payments"
    event_type: str = ""
    by: str = "user"
    by_key: str = ""
    has_window: bool = False
    """Only frauds in a row can do without one."""
    length: str = "15"
    unit: str = "min"
    in_lira: bool = False
    is_honest: bool = False


def text_of(term: Term) -> str:
    if term.parameter not in offers.PARAMETERS:
        raise typed.NotAChoice("parameter")
    if term.parameter == NUMBER:
        return f"{typed.number(term.number, 'number'):f}"
    if term.parameter == DETAIL:
        return META + _key(term.key, "key")
    return _counter_name(term) if term.parameter in (COUNTER, SINCE, KM, IN_A_ROW) else term.parameter


def term_of(operand: str | Decimal) -> Term:
    if isinstance(operand, Decimal):
        return Term(parameter=NUMBER, number=f"{operand:f}")
    term = Term(parameter=offers.parameter_of(operand))
    if (counter := Counter.named(operand)) is None:
        term.key = operand.removeprefix(META) if term.parameter == DETAIL else ""
        return term
    if counter.measure == "new":
        return term_of(offers.field_of(str(counter.of)))
    term.by, term.by_key = _choice_and_key(counter.by)
    term.has_window = term.parameter == IN_A_ROW and counter.window != counters.MAX_WINDOW
    if term.parameter in (COUNTER, SINCE):
        is_offered = counter.what in offers.COUNTED
        term.what, term.event_type = (counter.what, "") if is_offered else (OTHER_TYPE, counter.what[:-1].upper())
    if term.parameter == COUNTER or term.has_window:
        term.length, term.unit = str(counter.length), counter.unit
    if term.parameter == COUNTER:
        term.measure, term.in_lira, term.is_honest = counter.measure, counter.in_lira, counter.is_honest
        term.of, term.of_key = _choice_and_key(counter.of or term.of)
    return term


def _counter_name(term: Term) -> str:
    if term.parameter == KM:
        name = "km_from_last"
    elif term.parameter == SINCE:
        name = f"seconds_since_last_{_counted(term).removesuffix('s')}"
    elif term.parameter == IN_A_ROW:
        name = f"{counters.FRAUDS}{_window(term) if term.has_window else ''}_in_a_row"
    else:
        honest = counters.HONEST if term.is_honest and term.what != counters.FRAUDS else ""
        name = f"{honest}{_counted(term)}{_window(term)}_{_measure(term)}"
    name += "" if term.by == "user" else f"_by_{_subject(term.by, term.by_key, 'by')}"
    if Counter.named(name) is None:
        raise typed.NotAChoice("parameter")
    return name


def _counted(term: Term) -> str:
    if term.what != OTHER_TYPE:
        return term.what
    return counters.counted_type(typed.text(term.event_type, "event_type")).lower() + "s"


def _window(term: Term) -> str:
    if not re.fullmatch("[0-9]{1,9}", length := typed.text(term.length, "length")):
        raise BadLength("length")
    return f"_{length}{term.unit}"


def _measure(term: Term) -> str:
    if term.measure == "distinct":
        return f"distinct_{_subject(term.of, term.of_key, 'of')}"
    return term.measure + ("_try" if term.in_lira and term.measure in counters.OF_MONEY else "")


def _subject(choice: str, key: str, field: str) -> str:
    if choice != DETAIL:
        return choice
    key = _key(key, f"{field}_key")
    return f"meta_{key}" if re.fullmatch(r"\w+", key) else META + key


def _choice_and_key(subject: str) -> tuple[str, str]:
    return (DETAIL, subject.removeprefix(META)) if subject.startswith(META) else (subject, "")


def _key(text: str, field: str) -> str:
    if not KEY.fullmatch(key := typed.text(text, field)):
        raise BadKey(field)
    return key
