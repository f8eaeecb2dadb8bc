from datetime import date
from decimal import Decimal

import pytest

from muhur_oracle.tables import Column, TableError, TableOptions, read_table


def column(kind, *cells, **options):
    data = "\n".join(["value", *cells]).encode()
    return [row["value"] for row in read_table(data, [Column("value", kind)], options=TableOptions(**options))]


def test_one_clear_number_settles_its_column():
    assert column("decimal", "1.234", "2,5") == [1234, Decimal("2.5")]
    assert column("decimal", "1.234", "2.5") == [Decimal("1.234"), Decimal("2.5")]
    assert column("integer", "1.234", "1.234.567", "7,0") == [1234, 1234567, 7]


@pytest.mark.parametrize("kind", ["decimal", "integer"])
def test_an_ambiguous_number_names_the_option_that_settles_it(kind):
    with pytest.raises(TableError, match=r"Line 3, column value: '345\.442'.*--decimal-mark"):
        column(kind, "12", "345.442")
    assert column(kind, "12", "345.442", decimal_mark=",") == [12, 345442]


def test_a_column_with_both_marks_settles_nothing():
    assert column("decimal", "2,5", "2.5") == [Decimal("2.5")] * 2
    with pytest.raises(TableError, match="--decimal-mark"):
        column("decimal", "2,5", "2.5", "1.234")


def test_a_value_that_contradicts_an_option_is_refused():
    with pytest.raises(TableError, match="does not fit --decimal-mark"):
        column("decimal", "2,5", decimal_mark=".")
    with pytest.raises(TableError, match="does not fit --month-first"):
        column("date", "25/03/2026", day_first=False)


def test_an_exponent_is_taken_where_no_digit_was_lost():
    assert column("decimal", "1.2345E+03", "1e-05") == [Decimal("1234.5"), Decimal("0.00001")]


def test_one_clear_date_settles_its_column():
    assert column("date", "01/02/2026", "25/02/2026")[0] == date(2026, 2, 1)
    assert column("date", "01/02/2026", "2/25/2026")[0] == date(2026, 1, 2)


def test_an_ambiguous_date_names_the_options_that_settle_it():
    with pytest.raises(TableError, match=r"Line 2.*--day-first or --month-first"):
        column("date", "01/02/2026", "25.03.2026", "2026-03-25")
    assert column("date", "01/02/2026", day_first=False) == [date(2026, 1, 2)]


@pytest.mark.parametrize(
    "text", ["12.03.2026", "12.3.2026 00:00", "2026-03-12", "2026/3/12", "20260312", "12 Mart 2026", "12-Mar-2026"]
)
def test_dotted_iso_and_named_dates_need_no_option(text):
    assert column("date", text) == [date(2026, 3, 12)]


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("12.03.2026", "2026-03-12T00:00:00"),
        ("12.03.2026 19:06", "2026-03-12T19:06:00"),
        ("3/25/2026 7:06 PM", "2026-03-25T19:06:00"),
        ("3/25/2026 12:06 am", "2026-03-25T00:06:00"),
        ("2026-03-12T19:06:07.5Z", "2026-03-12T19:06:07.500000+00:00"),
        ("2026-03-12 19:06:07 +0300", "2026-03-12T19:06:07+03:00"),
        ("2026-03-12 19:06 UTC", "2026-03-12T19:06:00+00:00"),
    ],
)
def test_a_time_is_naive_unless_the_file_gives_a_zone(text, moment):
    assert column("datetime", text)[0].isoformat() == moment


def test_yes_and_no_are_read_in_both_languages():
    assert column("boolean", "True", "1", "evet", "EVET", "DOĞRU", "1.0") == [True] * 6
    assert column("boolean", "false", "0", "hayır", "HAYIR", "Yanlış", "no") == [False] * 6


def test_text_keeps_leading_zeros_and_loses_padding():
    assert column("text", "00123", " Ays\u0327e\u00a0Işık ") == ["00123", "Ayşe Işık"]


def test_text_that_an_export_guarded_comes_back_unchanged():
    assert column("text", "'=1+1", '="007"', "'tis") == ["=1+1", "007", "'tis"]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("integer", "2,5", "not a whole number"),
        ("integer", "1,23457E+11", "not a number"),
        ("decimal", "NaN", "not a number"),
        ("date", "30.02.2026", "not a date"),
        ("date", "12.03.26", "not a date"),
        ("datetime", "12.03.2026 25:00", "not a date"),
        ("boolean", "-1", "not a yes or a no"),
        ("text", "1,23457E+11", "changed by a spreadsheet"),
        ("text", "#N/A", "spreadsheet's error"),
    ],
)
def test_a_bad_value_is_named_with_its_place_and_cause(kind, text, cause):
    with pytest.raises(TableError, match=cause) as caught:
        column(kind, text)
    assert (caught.value.line, caught.value.column, caught.value.value) == (2, "value", text)
