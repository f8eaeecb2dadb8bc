"""The standard codes of countries and currencies, from the ways in which people write them."""

from functools import cache

from babel.core import get_global

LIRA = "TRY"

# The judge `rules/2` reads rules by these two tables, so they never change.
_COUNTRIES = {"UK": "GB"}
_CURRENCIES = {"TL": LIRA, "₺": LIRA}


def country(text: str) -> str:
    """`tr` and `TUR` give `TR`, and `UK` gives `GB`. Any other text comes back in capitals."""
    code = text.upper()
    return _COUNTRIES.get(code) or _three_letters().get(code, code)


def currency(text: str) -> str:
    """`usd` gives `USD`, and `TL` gives `TRY`. Any other text comes back in capitals."""
    return _CURRENCIES.get(code := text.upper(), code)


def is_country(code: str) -> bool:
    return code in _three_letters().values()


def is_currency(code: str) -> bool:
    return code in get_global("all_currencies")


@cache
def _three_letters() -> dict[str, str]:
    aliases = get_global("territory_aliases").items()
    return {code: two[0] for code, two in aliases if len(code) == 3 and code.isalpha() and len(two) == 1}
