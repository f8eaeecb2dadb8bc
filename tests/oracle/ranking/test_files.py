import io
from datetime import date

import openpyxl
import pytest

from muhur_oracle.ranking.files import read_readings, read_verdicts
from muhur_oracle.tables import TableError, TableOptions, reader


def read(data):
    serials, found = read_readings(data if isinstance(data, bytes) else data.encode(), TableOptions())
    return [(serials[home], day, index) for home, _, day, index in zip(*found, strict=True)]


def workbook(*rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        "serial,date,index\nÇ1,2024-01-01,1234.5\nÇ1,2024-02-01T09:30:00Z,2345.6\nA,2024-01-01,7\n",
        "Sayaç No;Tarih;Endeks\r\nÇ1;01.01.2024;1.234,5\r\nÇ1;01.02.2024 09:30;2.345,6\r\nA;1.1.2024;7".encode(
            "cp1254"
        ),
        "\ufeffIndex\tSerial\tDate\n1 234,5\tÇ1\t2024-01-01\n2345,60\t Ç1\t2024-02-01\n007\tA\t2024-01-01\n",
        workbook(
            ["serial", "date", "index"],
            ["Ç1", date(2024, 1, 1), 1234.5],
            ["Ç1", date(2024, 2, 1), 2345.6],
            ["A", date(2024, 1, 1), 7],
        ),
    ],
    ids=["plain", "turkish", "tabs", "xlsx"],
)
def test_readings_are_read_as_people_save_them(data):
    assert read(data) == [("Ç1", 19_723, 1234.5), ("Ç1", 19_754, 2345.6), ("A", 19_723, 7)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no readings"),
        ("A,2024-01-01,1.234", "Line 2, column index: '1.234' may be a fraction or thousands"),
        ("A,2024-01-01,1\nA,2024-02-01,-5", "Line 3, column index: '-5' is nothing that a meter can show"),
        ("A,2024-01-01,1\nA,2024-02-01,", "Line 3, column index: the value is missing"),
        ("A,01/02/2024,1", "may be day first or month first"),
        ("A,2024-01-01 10:00,1\nA,2024-01-01 25:00,1", "Line 3, column date"),
    ],
)
def test_a_bad_value_is_named_with_its_line(rows, message):
    with pytest.raises(TableError, match=message):
        read(f"serial,date,index\n{rows}\n")


def test_a_csv_may_have_more_rows_than_an_import(monkeypatch):
    monkeypatch.setattr(reader, "MAX_ROWS", 2)
    assert len(read("serial,date,index\n" + "A,2024-01-01,1\n" * 5)) == 5


def test_verdicts_that_are_empty_unknown_or_conflicting_are_left_out():
    data = b"serial;is_fraud\nA;evet\nA;1\nB;0\nC;1\nC;0\nD;\nE;1\n"
    assert read_verdicts(data, list("ABCD"), TableOptions()) == ({0: True, 1: False}, ["E"], ["C"])
    with pytest.raises(TableError, match="lacks is_fraud"):
        read_verdicts(b"serial,result\nA,1\n", ["A"], TableOptions())
