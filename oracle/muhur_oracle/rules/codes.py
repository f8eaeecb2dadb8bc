"""The standard codes of countries and currencies, from the ways in which people write them."""

import re
from functools import cache

from babel.core import get_global

LIRA = "TRY"

# The judge `rules/2` reads rules by these two tables, so they never change.
_COUNTRIES = {"UK": "GB"}
_CURRENCIES = {"TL": LIRA, "₺": LIRA}
_NO_COUNTRY = re.compile("AA|EU|Q[M-Z]|X[A-JL-Z]|ZZ")


def country(text: str) -> str:
    """`tr` and `TUR` give `TR`, and `UK` gives `GB`. Any other text comes back in capitals."""
    code = text.upper()
    return _COUNTRIES.get(code) or _three_letters().get(code, code)


def sent_country(text: str) -> str:
    """As `country`, and the numbers that card networks use too: `792` gives `TR`."""
    if len(text) == 3 and text.isdigit() and len(found := get_global("territory_aliases").get(text, ())) == 1:
        return str(found[0])
    return country(text)


def currency(text: str) -> str:
    """`usd` gives `USD`, and `TL` gives `TRY`. Any other text comes back in capitals."""
    return _CURRENCIES.get(code := text.upper(), code)


def is_country(code: str) -> bool:
    return code in _three_letters().values()


def is_assigned_country(code: str) -> bool:
    """As `is_country`, without the codes that stand for none, such as `XX` and `ZZ`."""
    return code in _assigned_countries()


def is_currency(code: str) -> bool:
    return code in get_global("all_currencies")


@cache
def _assigned_countries() -> frozenset[str]:
    return frozenset(code for code in _three_letters().values() if not _NO_COUNTRY.fullmatch(code))


@cache
def _three_letters() -> dict[str, str]:
    aliases = get_global("territory_aliases").items()
    return {code: two[0] for code, two in aliases if len(code) == 3 and code.isalpha() and len(two) == 1}


OF_FIELD = {"cardCountry": country, "ipCountry": country, "currency": currency}
"""The fields that hold a standard code, each with what gives it."""
