import io
import json
import re

import openpyxl
import pytest

from muhur.base import typed
from muhur.base.refusals import Refusal
from muhur.core.ledger.models import LedgerEntry
from muhur.core.people.models import Person
from muhur.core.tables import service

HEADER = "Mart ayı\n\nEVENT İD;User id;SERVİCE;event_type;value;timestamp;not\n"
EVENTS = HEADER + "E1;007;Paycell;PAYMENT;1.234,50;12.03.2026 19:06;x\nE2;<b>Ayşe;BiP;LOGIN;2;13.03.2026 08:00;\n"


@pytest.fixture
def admin(world):
    return world.staff("admin")


def upload(staff, text, kind="events", **fields):
    return staff.submit(f"/app/staff/files/{kind}", {"file": ("any.name", text.encode("cp1254"))}, **fields).json()


def said(answer):
    return " ".join(re.sub("<[^>]+>", " ", answer["show"]).split())


def digest(answer):
    return re.search(r'name="previewed" value="(\w+)"', answer["show"])[1]


def test_a_preview_shows_what_was_understood_and_saves_nothing(world, admin):
    entries, preview = len(world.all(LedgerEntry)), upload(admin, EVENTS)
    assert "New rows: 2. Already there: 0." in said(preview)
    assert "4 E1 007 Paycell PAYMENT 1,234.5 12 Mar 2026, 19:06 5 E2 &lt;b&gt;Ayşe" in said(preview)
    assert (world.all(Person), len(world.all(LedgerEntry))) == ([], entries)
    assert upload(admin, EVENTS.replace("E2", "E3"), previewed=digest(preview))["code"] == "not_the_previewed_file"
    done = admin.read(upload(admin, EVENTS, previewed=digest(preview))["location"])
    assert "New rows: 2." in done and "none of that name: not " in done and "none of that name: not " in said(preview)
    assert "New rows: 0. Already there: 2." in said(upload(admin, EVENTS))


def test_a_fault_is_named_in_the_readers_language_with_the_option_that_settles_it(world, admin):
    admin.headers["Accept-Language"] = "tr"
    ambiguous = HEADER + "E1;U1;Paycell;PAYMENT;1.234;12.03.2026 19:06;\n"
    assert re.match("Satır 4 Sütun value Değer 1.234 .*ondalık ayırıcıyı seçin", said(upload(admin, ambiguous)))
    assert "PAYMENT 1.234 12 Mar" in said(upload(admin, ambiguous, decimal_mark=","))
    assert "PAYMENT 1,234 12 Mar" in said(upload(admin, ambiguous, decimal_mark="."))
    assert "Satır 2 Sütun risk_score Risk" in said(upload(admin, "user_id,risk_score\nU1,101", "risk_profiles"))
    assert "valeu" in (rule := said(upload(admin, "rule_id,condition,action\nR,valeu > 1,FORCE_2FA", "risk_rules")))
    assert "There is no" not in rule and "boş" in said(upload(admin, ""))


def test_a_role_reaches_only_its_own_tables(world):
    clerk = world.staff("clerk")
    assert upload(clerk, EVENTS, "risk_rules")["code"] == "not_allowed"
    assert clerk.get("/app/staff/files/rates/csv").status_code == 403
    assert "/files/rates" not in clerk.get("/app/staff/files").text


def test_a_downloaded_workbook_holds_numbers_as_numbers_and_text_as_text(world, admin):
    events = EVENTS.replace("<b>Ayşe", "=cmd()") + "E3;12345678901234567890;BiP;LOGIN;0,12345678901234567;14.03.2026;\n"
    upload(admin, events, previewed=digest(upload(admin, events)))
    download = admin.get("/app/staff/files/events/xlsx")
    assert download.headers["content-disposition"] == 'attachment; filename="events.xlsx"'
    _, *rows = openpyxl.load_workbook(io.BytesIO(download.content)).active.rows
    assert [[(row[place].value, row[place].data_type) for place in (1, 4)] for row in rows] == [
        [("007", "s"), (1234.5, "n")],
        [("=cmd()", "s"), (2, "n")],
        [("12345678901234567890", "s"), ("0.12345678901234567", "s")],
    ]
    assert rows[0][7].value == "2026-03-12 19:06:00+03:00"


@pytest.mark.parametrize("written", ["2026-03-25", "25.03.2026", "25.3.2026 19:06", "25/03/2026", " 25 Mart 2026"])
def test_a_form_takes_the_dates_that_a_table_takes(written):
    assert typed.day(written, "date").isoformat() == "2026-03-25"


@pytest.mark.parametrize(("written", "code"), [("01/02/2026", "ambiguous_date"), ("31.02.2026", "not_a_date")])
def test_a_form_guesses_no_date(written, code):
    with pytest.raises(Refusal) as refused:
        typed.day(written, "date")
    assert refused.value.code == code


def test_every_table_has_a_name_for_the_page(world):
    assert [name for name in service.kinds(world.platform) if f"table.{name}" not in world.platform.words] == []


def test_a_csv_download_suits_an_excel_of_the_readers_language(admin):
    upload(admin, EVENTS, previewed=digest(upload(admin, EVENTS)))
    english, turkish = (
        admin.get("/app/staff/files/events/csv", headers={"Accept-Language": it}) for it in ("en", "tr")
    )
    assert english.content.startswith(b"\xef\xbb\xbfevent_id,user_id,") and "PAYMENT,1234.50," in english.text
    assert turkish.content.startswith(b"\xef\xbb\xbfevent_id;user_id;") and "PAYMENT;1234,50;" in turkish.text
    assert turkish.headers["content-disposition"] == 'attachment; filename="events.csv"'


def test_no_fault_in_a_rule_an_event_a_payment_or_a_bin_is_left_in_english(admin):
    admin.headers["Accept-Language"] = "tr"
    rule = {"rule_id": "R", "condition": "value > 1", "action": "FORCE_2FA"}
    event = {"event_id": "E", "user_id": "U", "service": "BiP", "event_type": "LOGIN", "timestamp": "2026-03-12"}
    payment = {"payment_id": "P", "amount": "1", "timestamp": "2026-03-12"}
    wrong = {
        ("risk_rules", "rule_id"): (rule, ["a b"]),
        ("risk_rules", "action"): (rule, ["nothing", "PAYMENT_REVIEW"]),
        ("risk_rules", "priority"): (rule, ["-1", "9999999"]),
        ("risk_rules", "merchant"): (rule, ["x" * 201]),
        ("events", "meta"): (
            event,
            ["none", "{", '{"a": [[[[[[1]]]]]]}', "a=1;a=2", ";".join(f"k{n}=1" for n in range(101))],
        ),
        ("events", "timestamp"): (event, ["1900-01-01"]),
        ("events", "value"): (event, ["1" * 31]),
        ("events", "unit"): (event, ["x" * 201]),
        ("payments", "amount"): (payment, ["-1"]),
        ("payments", "card"): (payment, ["4111111111111111"]),
        **{("payments", name): (payment, ["xyz"]) for name in ("cardBin", "cardType", "cardCountry", "ipAddress")},
        ("bins", "bin"): ({"bin": "411111", "country": "TR"}, ["1"]),
        ("bins", "country"): ({"bin": "411111", "country": "TR"}, ["Türkiye", "DE"]),
    }
    for (kind, column), (good, values) in wrong.items():
        for value in values:
            shown = upload(admin, json.dumps([good, {**good, column: value}]), kind)["show"]
            assert "Satır" in shown and 'lang="en"' not in shown, (kind, column, value)
