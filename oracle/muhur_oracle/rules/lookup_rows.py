"""Reading the tables of rates, of IP addresses' countries and of BINs."""

import re
from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from muhur_oracle.rules import codes, evidence, ip_ranges
from muhur_oracle.rules.counters import EXACT
from muhur_oracle.rules.fields import COUNTRY
from muhur_oracle.rules.ip_ranges import Range
from muhur_oracle.tables import Column, Row, TableError

_Key = TypeVar("_Key")

RATE_COLUMNS = [
    Column("date", "date", aliases=("day", "rate_date", "tarih", "gün")),
    Column("currency", "text", aliases=("currency_code", "code", "döviz", "döviz kodu", "para birimi", "kod")),
    Column("rate", "decimal", aliases=("exchange_rate", "ForexBuying", "kur", "döviz kuru", "döviz alış", "alış")),
    Column("unit", "integer", required=False, aliases=("units", "nominal", "birim")),
]
_COUNTRY_ALIASES = ("alpha_2", "isoCode2", "country_code", "ülke")
IP_COUNTRY_COLUMNS = [
    Column("network", "text", required=False, aliases=("cidr", "block", "prefix", "ağ", "blok")),
    Column("start", "text", required=False, aliases=("start_ip", "ip_start", "ip_from", "ip_range_start", "başlangıç")),
    Column("end", "text", required=False, aliases=("end_ip", "ip_end", "ip_to", "ip_range_end", "bitiş")),
    Column("country", "text", aliases=(*_COUNTRY_ALIASES, "country_iso_code", "ipCountry", "ülke kodu")),
]
BIN_COLUMNS = [
    Column("bin", "text", aliases=("iin", "iin_start", "cardBin")),
    Column("country", "text", aliases=(*_COUNTRY_ALIASES, "cardCountry")),
]

_RANGE_FIRST = re.compile(rb'(?:"?[0-9a-fA-F.:]+"?,){2}"?(?:[A-Z]{2}|-)"?(,"[^"\r\n]*")?(?:[\r\n]|\Z)')


def with_ip_header(data: bytes) -> bytes:
    """Give a header to a file that starts with a range, as DB-IP's and IP2Location's do."""
    if not (found := _RANGE_FIRST.match(data[:300])):
        return data
    return b"start,end,country" + (b",country_name" if found[1] else b"") + b"\n" + data


def rates_from(rows: Iterable[Row]) -> dict[tuple[str, date], str]:
    """The lira for one unit, by currency and day."""
    rates: dict[tuple[str, date], str] = {}
    for row in rows:
        currency = codes.currency(re.sub(r"(?i) ?/ ?(?:TRY|TL)\Z", "", row["currency"]))
        if not codes.is_currency(currency):
            raise _fault(row, "currency", "not_a_currency", "is not a currency. Write its code, such as USD.")
        if not re.fullmatch("10{0,6}", unit := "1" if row["unit"] is None else str(row["unit"])):
            raise _fault(row, "unit", "not_a_unit", "is not a unit. Write 1, 10, 100 and so on, up to 1000000.")
        rate = row["rate"].scaleb(1 - len(unit), EXACT)
        if rate <= 0 or (currency == codes.LIRA and rate != 1):
            raise _fault(row, "rate", "not_a_rate", "is not a rate. A rate is above 0, and that of TRY is 1.")
        _put(rates, (currency, row["date"]), evidence.written(rate) or "", row, "currency", "another rate for this day")
    return rates


def bins_from(rows: Iterable[Row]) -> dict[str, str]:
    bins: dict[str, str] = {}
    for row in rows:
        if not re.fullmatch("[0-9]{6,8}", row["bin"]):
            raise TableError("a BIN has 6 to 8 digits.", "not_a_bin", line=row.line, column="bin")
        _put(bins, row["bin"], _country(row), row, "bin", "another country")
    return bins


def ip_blocks_from(rows: Iterable[Row]) -> list[Range]:
    """One for each row. They may overlap."""
    blocks, countries = [], dict[tuple[int, int], str]()
    for row in rows:
        ends, country = _ends(row), ip_ranges.UNKNOWN if row["country"] == "-" else _country(row)
        _put(countries, ends, country, row, "network" if row["network"] else "start", "another country")
        blocks.append(Range(*ends, country))
    return blocks


def ip_boundaries_from(rows: Iterable[Row]) -> dict[int, str]:
    """The country from each position up to the next one."""
    boundaries: dict[int, str] = {}
    for _, part in ip_ranges.disjoint(ip_blocks_from(rows)):
        boundaries[part.first], boundaries[part.last + 1] = part.country, ip_ranges.UNKNOWN
    return boundaries


def _ends(row: Row) -> tuple[int, int]:
    if row["network"]:
        if ends := ip_ranges.of_network(row["network"]):
            return ends
        raise _fault(row, "network", "not_a_network", "is not a block of addresses, such as 203.0.113.0/24.")
    if not (row["start"] and row["end"]):
        raise TableError("the row needs a network, or both a start and an end.", "no_block", line=row.line)
    if ends := ip_ranges.between(row["start"], row["end"]):
        return ends
    problem = "and its end are not a range. Give two IPv4 or two IPv6 addresses, the lower first."
    raise _fault(row, "start", "not_a_range", problem)


def _country(row: Row) -> str:
    if not COUNTRY.fullmatch(country := codes.sent_country(row["country"])):
        raise _fault(row, "country", "not_a_country", "is not a country. Write its code, such as TR or TUR.")
    return country


def _put(found: dict[_Key, str], key: _Key, value: str, row: Row, column: str, other: str) -> None:
    if found.setdefault(key, value) != value:
        raise _fault(row, column, "id_twice", f"has {other} in an earlier row.")


def _fault(row: Row, column: str, code: str, problem: str) -> TableError:
    return TableError(problem, code, line=row.line, column=column, value=row[column])
