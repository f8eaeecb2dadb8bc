import io
import json
from datetime import date

import pytest

from muhur.base.roles import COMMAND_LINE
from muhur.core.ledger.models import LedgerEntry
from muhur.core.tables import exports, runs, words
from muhur.core.tables import service as imports
from muhur.core.web.phrasing import Phrasing
from muhur.desks.screening.engine.lookups import service, tables
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules import input_warnings
from muhur_oracle.tables import TableError, TableOptions
from tests.desks import exported, import_text, pay, send

DAY = date(2026, 3, 12)
RATES = "date,currency,rate,unit\n2026-03-12,USD,38.25,\n2026-03-13,USD,39,\n2026-03-05,JPY,25.50,100\n"


def looked_up(world, *sent):
    """The database and its copy in memory must agree."""
    with world.db.read() as session:
        found = service.look_up(session.connection(), [(values, DAY) for values in sent])
        copy = service.in_memory(session, {"ipCountry", "cardCountry"})
    assert [copy.of(values, DAY) for values in sent] == found
    return found


def countries(world, *addresses):
    return [found.get("ipCountry") for found in looked_up(world, *({"ipAddress": each} for each in addresses))]


def test_an_event_takes_the_rate_of_its_local_day_and_warns_of_none_once_there_are_rates(world):
    api = world.program("analyst")
    assert send(api, unit="EUR")["warnings"] == []
    assert import_text(world, "rates", RATES).added == 3
    assert [send(api, time, unit="usd")["warnings"] for time in ("20:59:59", "21:00:00")] == [[], []]
    assert [each.derived.get("amount_try") for each in world.all(StoredEvent)] == [None, "3825", "3900"]
    answers = [send(api, unit="EUR"), send(api, unit="MB"), pay(api, currency="JPY", timestamp="2026-03-13")]
    found = [[(each["field"], each["code"]) for each in answer["warnings"]] for answer in answers]
    assert found == [[("unit", "no_rate")], [], [("currency", "no_rate")]]

    assert import_text(world, "rates", RATES.replace("38.25", "38.5")).added == 1
    import_text(world, "payments", "payment_id,amount,currency,timestamp\nP,2,usd,1773342360\n")
    assert world.all(StoredEvent)[-1].derived == {"rate": "38.5", "amount_try": "77"}
    noted = [entry.envelope["outcome"] for entry in world.all(LedgerEntry) if entry.envelope["kind"] == "import"]
    assert noted == [{"added": 3}, {"added": 1}, {"added": 1}]


def test_a_file_replaces_the_countries_of_the_addresses_that_it_covers(world):
    asked = "10.0.0.1", "10.1.0.1", "10.2.0.1", "10.3.0.0", "11.0.0.0", "2001:db8::1"
    assert countries(world, *asked) == [None] * 6
    import_text(world, "ip_countries", "network,country\n10.0.0.0/8,TR\n10.1.0.0/16,DE\n::/0,US\n")
    assert countries(world, *asked) == ["TR", "DE", "TR", "TR", None, "US"]
    assert import_text(world, "ip_countries", "network,country\n10.2.0.0/16,FR\n10.0.0.0/24,TR\n::/0,ZZ\n").added == 2
    assert countries(world, *asked) == ["TR", "DE", "FR", "TR", None, None]
    assert import_text(world, "ip_countries", "10.0.0.0,10.255.255.255,TR\n").added == 1
    assert countries(world, *asked) == ["TR", "TR", "TR", "TR", None, None]


@pytest.mark.sqlite_only
def test_blocks_that_are_saved_in_steps_end_the_same_even_from_one_line_of_json(world, monkeypatch):
    monkeypatch.setattr(imports, "would_block_service", lambda *_: True)
    rows = [{"network": f"10.{n}.0.0/16", "country": "DE"} for n in range(0, 40, 2)]
    data = json.dumps([*rows, {"network": "10.0.0.0/8", "country": "TR"}])
    for encoding, country, added in (("utf-8", "DE", 21), ("utf-16", "FR", 20)):
        file = data.replace("DE", country).encode(encoding)
        assert runs.import_file(world.platform, tables.IP_COUNTRIES, file, TableOptions(), COMMAND_LINE).added == added
        assert countries(world, *(f"10.{n}.0.1" for n in range(40))) == [country, "TR"] * 20


def test_all_three_tables_are_read_together_and_their_exports_import_unchanged(world):
    import_text(world, "rates", RATES)
    import_text(world, "ip_countries", "network,country\n0.0.0.0/0,TR\n10.1.0.0/16,NA\n::/0,US\n")
    import_text(world, "bins", "bin,country\n400000,uk\n")
    payment = {"amount": "4000", "currency": "JPY", "ipAddress": "10.1.0.0", "cardBin": "40000012"}
    expected = {"rate": "0.255", "amount_try": "1020", "ipCountry": "NA", "cardCountry": "GB"}
    assert looked_up(world, payment, {}) == [expected, {}]
    for kind, count in ((tables.RATES, 3), (tables.IP_COUNTRIES, 4), (tables.BINS, 1)):
        for form in ("csv", "csv-tr", "jsonl", "xlsx"):
            exports.write(world.platform, form, kind.columns, exported(world, kind.name), file := io.BytesIO())
            report = imports.run(world.platform, kind, file.getvalue(), TableOptions(), COMMAND_LINE)
            assert (report.added, report.unchanged) == (0, count)

    with pytest.raises(TableError, match="Line 2, column currency: 'Dolar' is not a currency") as refused:
        import_text(world, "rates", RATES.replace("USD", "Dolar"))
    assert words.cause(Phrasing(world.platform, "en"), refused.value).startswith("This is not a currency.")


def test_imports_of_events_and_payments_tell_of_the_warnings_that_the_api_has(world):
    def remarks(kind, header, *rows):
        lines = [f"{kind}-{next(ids)},1773309600,{row}" for row in rows]
        return import_text(world, kind, "\n".join([f"event_id,timestamp,{header}", *lines])).remarks

    ids = iter(range(99))
    assert remarks("payments", "amount,currency", "1,CHF") == {}
    import_text(world, "rates", "date,currency,rate\n2026-03-12,USD,38\n")
    rows = "1,CHF", "1,usd", "1,TRY", "1,coins"
    assert remarks("payments", "amount,currency", *rows) == {"no_rate": [2], "unknown_currency": [5]}
    for kind in ("events", "new_events"):
        rows = "U1,S,PAYMENT,MB,ip=x", "U1,S,PAYMENT,CHF,lat=1"
        found = remarks(kind, "user_id,service,event_type,unit,meta", *rows)
        assert found == {"not_an_address": [2], "half_a_position": [3], "no_rate": [3]}
    assert {f"remark.{code}" for code in input_warnings._MESSAGES} <= world.platform.words.keys()
