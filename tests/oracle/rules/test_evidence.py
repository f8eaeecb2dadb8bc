import json
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from muhur_oracle.rules import files
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.payment import Payment
from muhur_oracle.tables import Column, TableError, read_table

ZONE, NOW = ZoneInfo("Europe/Istanbul"), datetime(2026, 3, 12, 19, 6, tzinfo=UTC)
EVENT = {"event_id": "E", "user_id": "U", "service": "BiP", "event_type": "LOGIN", "timestamp": NOW.isoformat()}
CARD = "4111111111111111"


def event(**fields):
    return Event(**EVENT | fields)


def from_file(**fields):
    data = files.with_meta_as_text(json.dumps([EVENT | fields], indent=1).encode())
    return files.evidence_from(Event, read_table(data, files.EVENT_COLUMNS), ZONE)[0]


def warnings(sent):
    return [(each.field, each.code) for each in sent.warnings(ZONE, NOW)]


@pytest.mark.parametrize(
    ("sent", "address"),
    [
        ("198.51.100.7:49152", "198.51.100.7"),
        ("::ffff:198.51.100.7:49152", "198.51.100.7"),
        ("[::ffff:198.51.100.7]:80", "198.51.100.7"),
        ("198.51.100.7:1 , 10.0.0.1", "198.51.100.7"),
        ("for=198.51.100.7;proto=https, for=10.0.0.1", "198.51.100.7"),
        ('proto=https;For="[2001:db8::1]:4711"', "2001:db8::1"),
        ("[2001:DB8::1]", "2001:db8::1"),
        ("2001:db8::1:443", "2001:db8::1:443"),
        ("[fe80::1%25eth0]:443", "fe80::1"),
    ],
)
def test_an_address_is_read_as_gateways_write_it(sent, address):
    for each in (event(meta={"ip": sent}), from_file(meta={"ip": sent}), Payment(amount=1, ipAddress=sent)):
        assert (each.values()["ipAddress"], warnings(each)) == (address, [])


@pytest.mark.parametrize("sent", ["198.51.100", "unknown, 10.0.0.1", "198.51.100.0/24", "198.51.100.7:http", "[::1"])
def test_what_is_no_address_warns_in_an_event_and_is_refused_in_a_payment(sent):
    assert "ipAddress" not in event(meta={"ip": sent}).values()
    assert warnings(event(meta={"ip": sent})) == [("meta.ip", "not_an_address")]
    with pytest.raises(ValidationError, match="not_an_address"):
        Payment(amount=1, ipAddress=sent)


def test_currencies_and_countries_become_their_codes_but_a_unit_stays():
    assert [Payment(amount=1, currency=each).currency for each in ("usd", "tl", "₺")] == ["USD", "TRY", "TRY"]
    countries = [Payment(amount=1, cardCountry=each).cardCountry for each in ("tur", "792", "uk", "de")]
    assert countries == ["TR", "TR", "GB", "DE"]
    assert event(unit="usd").values()["unit"] == "usd"


@pytest.mark.parametrize(
    ("sent", "moment"),
    [
        (1773342360, "2026-03-12T19:06Z"),
        ("1773342360", "2026-03-12T19:06Z"),
        (1773342360.25, "2026-03-12T19:06:00.25Z"),
        (1773342360123, "2026-03-12T19:06:00.123Z"),
        ("1701011200000", "2023-11-26T15:06:40Z"),
        ("20260312", "2026-03-11T21:00Z"),
        ("2026-03-12T22:06:00+03:00[Europe/Istanbul]", "2026-03-12T19:06Z"),
        ("2026-03-12T19:06:00Z[Europe/Istanbul]", "2026-03-12T19:06Z"),
        ("2026-07-01T12:00:00[Europe/Berlin]", "2026-07-01T10:00Z"),
    ],
)
def test_a_moment_is_read_alike_in_a_request_and_in_a_file(sent, moment):
    for each in (event(timestamp=sent), from_file(timestamp=sent)):
        assert each.moment(ZONE, NOW) == datetime.fromisoformat(moment)


@pytest.mark.parametrize("sent", [0, True, -1773342360, 202603121906, "2026-03-12T19:06[Europe]", "2026-03-12[Mars/X]"])
def test_what_is_no_certain_moment_is_refused(sent):
    with pytest.raises(ValidationError, match="not_a_date"):
        event(timestamp=sent)
    with pytest.raises(TableError, match="not a date"):
        from_file(timestamp=sent)


def test_unix_time_is_no_day_since_that_depends_on_a_zone():
    with pytest.raises(TableError, match="not a date"):
        read_table(b"day\n1773342360\n", [Column("day", "date")])


def test_nested_meta_gives_dotted_keys():
    meta = {"to": {"city": "Van}", "meta": {"a": True}}, "tags": ["x", 2, None], "items": [{"sku": "A"}, 7], "no": {}}
    flat = {"to.city": "Van}", "to.meta.a": "true", "tags": "x,2", "items.0.sku": "A", "items.1": "7"}
    assert event(meta=meta).meta == from_file(meta=meta).meta == flat
    assert event(meta={"a": {"b": {"c": {"d": {"e": 1}}}}}).meta == {"a.b.c.d.e": "1"}


@pytest.mark.parametrize(
    ("meta", "code"),
    [
        ({"a": {"b": {"c": {"d": {"e": {"f": 1}}}}}}, "too_deep"),
        ({"a": dict.fromkeys(map(str, range(101)), 1)}, "too_many_keys"),
        ({"a" * 150: {"b" * 150: 1}}, "string_too_long"),
        ({"a.b": 1, "a": {"b": 2}}, "key_twice"),
        ({"a": {"b": int(CARD)}}, "card_number"),
        ({"a": {CARD: {"b": 1}}}, "card_number"),
        ({"a": ["x", CARD]}, "card_number"),
        ({"a": [{"b": CARD}]}, "card_number"),
    ],
)
def test_nested_meta_has_limits_and_holds_no_card_number(meta, code):
    with pytest.raises(ValidationError, match=code):
        event(meta=meta)


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ({"currency": "tl", "cardCountry": "XK", "meta": {"lat": -90, "lon": Decimal("180.0")}}, []),
        ({"timestamp": "2026-03-13T22:06"}, []),
        ({"timestamp": "2026-03-13T22:07"}, [("timestamp", "far_ahead")]),
        ({"currency": "dollar"}, [("currency", "unknown_currency")]),
        ({"cardCountry": "XX"}, [("cardCountry", "unknown_country")]),
        ({"meta": "lat=90.1;lon=29,0"}, [("meta.lat", "not_degrees"), ("meta.lon", "not_degrees")]),
        ({"meta": "lat=41"}, [("meta.lon", "half_a_position")]),
    ],
)
def test_a_value_that_cannot_be_used_is_taken_with_a_warning(sent, expected):
    assert warnings(Payment(amount=1, **sent)) == expected
