import csv
import io
from datetime import UTC, datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from muhur.base.settings import Settings
from muhur.core.tables import exports, workbooks
from muhur_oracle.tables import Column, read_table

COLUMNS = [Column("note", "text"), Column("amount", "decimal"), Column("at", "datetime"), Column("is_on", "boolean")]
PLATFORM = SimpleNamespace(settings=Settings())
PIECES = ["=1+1", "+", "-", "@", "'", '"', ";", ",", "\n", "\t", " ", "007", "İş", "_x0041_", '="1"', "\x1b", "TRUE"]
notes = st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map("".join).map(str.strip).filter(bool)
rows = st.fixed_dictionaries(
    {
        "note": notes,
        "amount": st.decimals(-(10**18), 10**18, places=3),
        "at": st.datetimes(datetime(1990, 1, 1), datetime(2090, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
        "is_on": st.booleans(),
    }
)
ROW = {"note": "a;=1+1", "amount": Decimal("1.234"), "at": datetime(2026, 3, 12, tzinfo=UTC), "is_on": True}


def written(form, table):
    exports.write(PLATFORM, form, COLUMNS, table, file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("form", ["csv", "csv-tr", "jsonl", "xlsx"])
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(st.lists(rows, min_size=8, max_size=8))
@example([ROW, {**ROW, "note": "#N/A"}, {**ROW, "note": "1,23457E+11"}])
def test_what_is_written_is_read_back_unchanged(form, table):
    assert [row.values for row in read_table(written(form, table), COLUMNS)] == table


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(notes)
def test_no_csv_cell_is_a_formula_whichever_separator_a_spreadsheet_splits_at(note):
    text = written("csv", [{**ROW, "note": note}]).decode()
    for separator in ",;":
        cells = [cell for line in csv.reader(io.StringIO(text), delimiter=separator) for cell in line]
        assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == []


def test_a_turkish_csv_has_what_a_turkish_excel_needs():
    table = [{**ROW, "note": "007"}, {**ROW, "note": "İş; 1", "amount": Decimal("-1234567890123456.5")}]
    assert written("csv-tr", table).decode().splitlines() == [
        "\ufeffnote;amount;at;is_on",
        '"=""007""";1,2340;2026-03-12 03:00:00+03:00;True',
        '"İş; 1";"=""-1234567890123456,5""";2026-03-12 03:00:00+03:00;True',
    ]


def test_what_excel_would_cut_short_is_refused():
    with pytest.raises(workbooks.TooMuchForExcel):
        written("xlsx", [{**ROW, "note": "x" * 40_000}])
