"""What rules can read, and what they can order, at each desk."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum


class Desk(StrEnum):
    EVENTS = "events"
    PAYMENTS = "payments"


class Kind(StrEnum):
    NUMBER = "number"
    TEXT = "text"
    IDENTIFIER = "identifier"
    CHOICE = "choice"
    COUNTRY = "country"
    TIME = "time"
    ADDRESS = "address"
    META = "meta"
    """One value of `meta`. It is read as a number when compared with a number, and otherwise as a text."""
    PAIRS = "pairs"
    """All of `meta`, as key-value pairs."""
    AVERAGE = "average"
    """A number that may be a fraction, such as `100/3`."""
    BIN = "bin"
    """The first digits of a card's number. It equals every shorter BIN that it starts with."""


@dataclass(frozen=True)
class Field:
    kind: Kind
    choices: tuple[str, ...] = ()


Values = Mapping[str, str]
"""What an event says, by field. Numbers are decimal texts, and a missing field is not there."""

ACTIONS = {
    Desk.EVENTS: ("TEMPORARY_BLOCK", "OPEN_FRAUD_CASE", "PAYMENT_REVIEW", "FORCE_2FA", "ANOMALY_ALERT"),
    Desk.PAYMENTS: ("reject", "force_3d", "process_non_3d"),
}
"""Each desk's actions, the strictest first."""
DESK_OF = {action: desk for desk, actions in ACTIONS.items() for action in actions}
CARD_TYPES = ("CREDIT", "DEBIT", "PREPAID")
DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
TRUTHS = ("true", "false")
POINTS = "points"
"""The total of the rules that give points. The rulebook works it out, so it is never among the facts."""

_MEMBERSHIP = ("in", "notIn", "==", "!=")
_ORDER = (">", ">=", "==", "!=", "<=", "<", "between")
_LIKE = ("like", "notLike")
OPERATORS = {
    Kind.NUMBER: (*_ORDER, "in", "notIn"),
    Kind.AVERAGE: (*_ORDER, "in", "notIn"),
    Kind.TEXT: ("==", "!=", "in", "notIn", "contains", *_LIKE),
    Kind.IDENTIFIER: (*_MEMBERSHIP, *_LIKE),
    Kind.BIN: (*_MEMBERSHIP, *_LIKE),
    Kind.CHOICE: _MEMBERSHIP,
    Kind.COUNTRY: _MEMBERSHIP,
    Kind.ADDRESS: _MEMBERSHIP,
    Kind.TIME: ("between",),
    Kind.META: ("==", "!=", ">", ">=", "<=", "<", "between", "in", "notIn", "contains", *_LIKE),
    Kind.PAIRS: ("contains",),
}

_SHARED = {
    "amount_try": Field(Kind.NUMBER),
    "hourOfDay": Field(Kind.TIME),
    "dayOfWeek": Field(Kind.CHOICE, DAYS),
    "ipAddress": Field(Kind.ADDRESS),
    "ipCountry": Field(Kind.COUNTRY),
    "uniqueDeviceId": Field(Kind.IDENTIFIER),
    "merchant": Field(Kind.TEXT),
    "card": Field(Kind.IDENTIFIER),
    "user_id": Field(Kind.IDENTIFIER),
    "risk_score": Field(Kind.NUMBER),
    "anomaly_score": Field(Kind.NUMBER),
    "linked_frauds": Field(Kind.NUMBER),
    POINTS: Field(Kind.NUMBER),
    "blocked": Field(Kind.CHOICE, TRUTHS),
    "meta": Field(Kind.PAIRS),
}
FIELDS = {
    Desk.EVENTS: {
        "service": Field(Kind.TEXT),
        "event_type": Field(Kind.TEXT),
        "value": Field(Kind.NUMBER),
        "unit": Field(Kind.TEXT),
        **_SHARED,
    },
    Desk.PAYMENTS: {
        "amount": Field(Kind.NUMBER),
        "cardType": Field(Kind.CHOICE, CARD_TYPES),
        "cardCountry": Field(Kind.COUNTRY),
        "cardBin": Field(Kind.BIN),
        "currency": Field(Kind.TEXT),
        **_SHARED,
    },
}
META = "meta."
COUNTRY = re.compile(r"[A-Z]{2}")
TIME = re.compile(r"(?:[01][0-9]|2[0-3]):[0-5][0-9]")
