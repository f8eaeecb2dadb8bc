"""The values that come from the operator's tables: a rate, an amount in lira, and an address's and a card's country."""

from bisect import bisect_right
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal

from muhur_oracle.rules import codes, evidence, ip_ranges
from muhur_oracle.rules.counters import EXACT
from muhur_oracle.rules.fields import Values
from muhur_oracle.rules.input_warnings import InputWarning

RATE_AGES = [timedelta(days=days) for days in range(8)]
"""How old a rate may be, the best first."""


def currency_of(values: Values) -> str | None:
    """The standard code of a payment's `currency`, or of an event's `unit` if that is a currency."""
    if "currency" in values:
        return codes.currency(values["currency"])
    if "unit" in values and codes.is_currency(code := codes.currency(values["unit"])):
        return code
    return None


def bin_prefixes(values: Values) -> list[str]:
    """The BINs that may give the card's country, the longest first. There are none if the payment names a country."""
    if "cardBin" not in values or "cardCountry" in values:
        return []
    return [values["cardBin"][:length] for length in range(len(values["cardBin"]), 5, -1)]


def missing_rate(values: Values, looked_up: Values) -> list[InputWarning]:
    """The warning for a foreign currency with no rate. Give it only where there are rates at all."""
    if "rate" in looked_up or (currency := currency_of(values)) in (None, codes.LIRA):
        return []
    field = "currency" if "currency" in values else "unit"
    return [InputWarning.of(field, "no_rate")] if currency and codes.is_currency(currency) else []


class Lookups:
    """The tables, or the part of them that some events need, in memory."""

    def __init__(
        self,
        rates: Mapping[tuple[str, date], str] | None = None,
        ip_boundaries: Mapping[int, str] | None = None,
        bins: Mapping[str, str] | None = None,
    ) -> None:
        """`ip_boundaries` gives the country from each position of `ip_ranges` up to the next one."""
        self._rates, self._ip_boundaries, self._bins = rates or {}, ip_boundaries or {}, bins or {}
        self._ip_starts = sorted(self._ip_boundaries)

    @property
    def has_rates(self) -> bool:
        return bool(self._rates)

    def of(self, values: Values, day: date) -> dict[str, str]:
        """Those of `rate`, `amount_try`, `ipCountry` and `cardCountry` that are known for an event of that day."""
        found = self._in_lira(values, day)
        if self._ip_starts and (country := self._ip_country(values)) != ip_ranges.UNKNOWN:
            found["ipCountry"] = country
        if self._bins and (known := [prefix for prefix in bin_prefixes(values) if prefix in self._bins]):
            found["cardCountry"] = self._bins[known[0]]
        return found

    def _in_lira(self, values: Values, day: date) -> dict[str, str]:
        currency, amount = currency_of(values), values.get("amount") or values.get("value")
        if currency == codes.LIRA or (currency is None and "unit" not in values):
            return {"amount_try": amount} if amount else {}
        if currency is None or (rate := self._rate(currency, day)) is None:
            return {}
        lira = amount and evidence.written(EXACT.multiply(Decimal(amount), Decimal(rate)))
        return {"rate": rate, "amount_try": lira} if lira else {"rate": rate}

    def _rate(self, currency: str, day: date) -> str | None:
        for age in RATE_AGES if self._rates else ():
            if rate := self._rates.get((currency, day - age)):
                return rate
        return None

    def _ip_country(self, values: Values) -> str:
        position = ip_ranges.position(values["ipAddress"]) if "ipAddress" in values else None
        if position is None or not (after := bisect_right(self._ip_starts, position)):
            return ip_ranges.UNKNOWN
        return self._ip_boundaries[self._ip_starts[after - 1]]
