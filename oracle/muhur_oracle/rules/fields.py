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

_MEMBERSHIP = ("in", "notIn", "==", "!=")
_ORDER = (">", ">=", "==", "!=", "<=", "<", "between")
OPERATORS = {
    Kind.NUMBER: (*_ORDER, "in", "notIn"),
    Kind.TEXT: ("==", "!=", "in", "notIn", "contains"),
    Kind.IDENTIFIER: _MEMBERSHIP,
    Kind.CHOICE: _MEMBERSHIP,
    Kind.COUNTRY: _MEMBERSHIP,
    Kind.ADDRESS: _MEMBERSHIP,
    Kind.TIME: ("between",),
    Kind.META: ("==", "!=", ">", ">=", "<=", "<", "between", "in", "notIn", "contains"),
    Kind.PAIRS: ("contains",),
}

_SHARED = {
    "hourOfDay": Field(Kind.TIME),
    "ipAddress": Field(Kind.ADDRESS),
    "uniqueDeviceId": Field(Kind.IDENTIFIER),
    "merchant": Field(Kind.TEXT),
    "card": Field(Kind.IDENTIFIER),
    "user_id": Field(Kind.IDENTIFIER),
    "risk_score": Field(Kind.NUMBER),
    "anomaly_score": Field(Kind.NUMBER),
    "blocked": Field(Kind.CHOICE, ("true", "false")),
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
        "currency": Field(Kind.TEXT),
        **_SHARED,
    },
}
META = "meta."
COUNTRY = re.compile(r"[A-Z]{2}")
TIME = re.compile(r"(?:[01][0-9]|2[0-3]):[0-5][0-9]")
