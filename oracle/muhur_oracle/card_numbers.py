"""Noticing a full card number, which is never stored or repeated."""

import re
from typing import Any

from stdnum import luhn

_CARD_NUMBER = re.compile(
    r"(?<![\w.])(?=4|5[0-8]|2[2-7]|3[04-8]|6|9792)"
    r"(?:[0-9]{16}|3[47][0-9]{13}|[0-9]{4}(?:[ -][0-9]{4}){3}|3[0-9]{3}[ -][0-9]{6}[ -][0-9]{5})(?!\w)"
)


def has_card_number(text: str) -> bool:
    return len(text) >= 15 and any(luhn.is_valid(re.sub("[ -]", "", run)) for run in _CARD_NUMBER.findall(text))


def holds_card_number(value: Any) -> bool:
    """Whether any text in a JSON value, including its keys, has a card number."""
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        return any(map(holds_card_number, value))
    return isinstance(value, str) and has_card_number(value)
