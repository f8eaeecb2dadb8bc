import random
from datetime import date

import pytest

from muhur_oracle.rules import ip_ranges, lookup_rows
from muhur_oracle.rules.lookup_rows import BIN_COLUMNS, IP_COUNTRY_COLUMNS, RATE_COLUMNS
from muhur_oracle.rules.lookups import Lookups, currency_of
from muhur_oracle.tables import TableError, read_table

DAY = date(2026, 3, 12)
RATES = """Tarih;Döviz Kodu;Birim;Döviz Cinsi;Döviz Alış;Döviz Satış
12.03.2026;USD/TRY;1;ABD DOLARI;38,2501;38,3190
11.03.2026;USD/TRY;1;ABD DOLARI;38,1000;38,2000
05.03.2026;jpy;100;JAPON YENİ;25,5000;25,7000
04.03.2026;EUR;1;EURO;41,0000;41,1000
13.03.2026;EUR;1;EURO;42,0000;42,1000
"""


def tables(rates=None, ips=None):
    blocks = read_table(lookup_rows.with_ip_header(ips.encode()), IP_COUNTRY_COLUMNS) if ips else ()
    days = read_table(rates.encode(), RATE_COLUMNS) if rates else ()
    return Lookups(lookup_rows.rates_from(days), lookup_rows.ip_boundaries_from(blocks))


def countries(ips, *addresses):
    return [tables(ips=ips).of({"ipAddress": address}, DAY).get("ipCountry") for address in addresses]


def test_a_unit_is_a_currency_only_if_it_names_one():
    sent = [{"currency": "usd"}, {"currency": "points"}, {"unit": "tl"}, {"unit": "MB"}, {}]
    assert list(map(currency_of, sent)) == ["USD", "POINTS", "TRY", None, None]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"amount": "0.1", "currency": "USD"}, {"rate": "38.2501", "amount_try": "3.82501"}),
        (
            {"amount": f"{10**29 + 1}", "currency": "USD"},
            {"rate": "38.2501", "amount_try": f"{382501 * 10**25 + 38}.2501"},
        ),
        ({"value": "4000", "unit": "jpy"}, {"rate": "0.255", "amount_try": "1020"}),
        ({"value": "0", "unit": "USD"}, {"rate": "38.2501", "amount_try": "0"}),
        ({"unit": "USD"}, {"rate": "38.2501"}),
        ({"amount": "5", "currency": "EUR"}, {}),
        ({"value": "5", "unit": "MB"}, {}),
        ({"value": "5", "unit": "TL"}, {"amount_try": "5"}),
        ({"amount": "5"}, {"amount_try": "5"}),
    ],
)
def test_an_amount_in_lira_is_exact_and_takes_a_rate_of_at_most_a_week_before(values, expected):
    assert tables(RATES).of(values, DAY) == expected


def test_the_narrowest_block_gives_an_addresss_country():
    ips = "network,country\n10.1.0.0/16,uk\n10.0.0.0/8,TUR\n10.1.2.3,ZZ\n::/0,US\n2001:db8::/32,DE\n"
    asked = "10.0.0.0", "10.1.255.255", "10.2.0.0", "10.1.2.3", "11.0.0.0", "9.0.0.0", "2001:db8::1", "2001:db9::"
    assert countries(ips, *asked) == ["TR", "GB", "TR", None, None, None, "DE", "US"]


@pytest.mark.parametrize(
    "ips",
    [
        "0.0.0.0,0.255.255.255,ZZ\n1.0.0.0,1.0.0.255,AU\n::,1fff::,ZZ\n",
        '"0","16777215","-","-"\r\n"16777216","16777471","AU","Australia"\r\n',
        '"281470698520576","281470698520831","AU","Australia"\n',
        "start_ip,end_ip,country,country_name\n1.0.0.0,1.0.0.255,AU,Australia\n",
    ],
)
def test_ranges_are_read_as_the_free_databases_write_them(ips):
    assert countries(ips, "0.255.255.255", "1.0.0.0", "1.0.0.255", "1.0.1.0") == [None, "AU", "AU", None]


def test_blocks_that_overlap_in_any_way_are_cut_into_their_narrowest_parts():
    dice = random.Random(1)
    for _ in range(200):
        blocks = [ip_ranges.Range(*sorted(dice.choices(range(20), k=2)), str(n)) for n in range(6)]
        by_width = sorted(blocks, key=lambda block: (block.last - block.first, -int(block.country)))
        expected = [(at, [each.country for each in by_width if each.first <= at <= each.last][:1]) for at in range(20)]
        found = [(at, [part.country]) for _, part in ip_ranges.disjoint(blocks) for at in range(part[0], part[1] + 1)]
        assert found == [each for each in expected if each[1]]


def test_the_longest_bin_gives_a_country_unless_one_is_sent():
    found = Lookups(bins=lookup_rows.bins_from(read_table(b"bin,country\n400000,TUR\n40000012,uk\n", BIN_COLUMNS)))
    cards = [{"cardBin": "40000012"}, {"cardBin": "4000001"}, {"cardBin": "400000", "cardCountry": "FR"}]
    assert [found.of(card, DAY) for card in cards] == [{"cardCountry": "GB"}, {"cardCountry": "TR"}, {}]


@pytest.mark.parametrize(
    ("rates", "ips", "code"),
    [
        ("USD,0,", None, "not_a_rate"),
        ("TRY,2,", None, "not_a_rate"),
        ("USD,1,3", None, "not_a_unit"),
        ("Dolar,1,", None, "not_a_currency"),
        ("USD,1,\n2026-03-12,usd,2,", None, "id_twice"),
        (None, "10.0.0.0/33,,,TR", "not_a_network"),
        (None, ",10.0.0.1,,TR", "no_block"),
        (None, ",10.0.0.2,10.0.0.1,TR", "not_a_range"),
        (None, ",10.0.0.1,2001::,TR", "not_a_range"),
        (None, "10.0.0.0/8,,,Türkiye", "not_a_country"),
        (None, "10.0.0.0/8,,,TR\n,10.0.0.0,10.255.255.255,DE", "id_twice"),
    ],
)
def test_a_bad_row_is_refused_by_its_cause(rates, ips, code):
    with pytest.raises(TableError) as refused:
        tables(
            rates and f"date,currency,rate,unit\n2026-03-12,{rates}\n", ips and f"network,start,end,country\n{ips}\n"
        )
    assert refused.value.code == code
