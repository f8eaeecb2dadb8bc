import io
import json
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muhur_oracle.tables import MAX_BYTES, Column, TableError, TableOptions, read_table, reader
from muhur_oracle.tables.limits import MAX_LINE_LENGTH, MAX_UNPACKED_BYTES

COLUMNS = [
    Column("meter_id", "text", aliases=("sayaç no",)),
    Column("name", "text"),
    Column("amount", "decimal"),
    Column("paid_on", "date", required=False),
]
CLEAN = "meter_id,name,amount,paid_on\n00123,Ayşe Işık,1234.50,2026-03-12\n00456,İlker Çağ,2.5,\n"
ROWS = [
    {"meter_id": "00123", "name": "Ayşe Işık", "amount": Decimal("1234.5"), "paid_on": date(2026, 3, 12)},
    {"meter_id": "00456", "name": "İlker Çağ", "amount": Decimal("2.5"), "paid_on": None},
]
OBJECTS = [json.dumps(row, default=str) for row in ROWS]


def rows(data, **options):
    return read_table(data.encode() if isinstance(data, str) else data, COLUMNS, options=TableOptions(**options))


def values(data, **options):
    return [row.values for row in rows(data, **options)]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
        sheet["A4"].number_format = "00000"
    book.save(file)
    return file.getvalue()


SHEET = [
    ["Mart"],
    [],
    ["Meter ID", "Name", "Amount", "Paid on"],
    [123, "Ayşe Işık", 1234.5, date(2026, 3, 12)],
    ["00456", "İlker Çağ", "2,5"],
]
WORKBOOK = workbook(notes=[["See the next sheet"]], data=SHEET)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254"])
@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_delimiter_and_line_end_gives_the_clean_result(encoding, delimiter, line_end):
    assert values(CLEAN.replace(",", delimiter).replace("\n", line_end).encode(encoding)) == ROWS


def test_a_turkish_excel_file_gives_the_clean_result_and_true_line_numbers():
    found = rows(
        'sep=;\n"Mart, 2026 raporu\n;;;;\nPAİD ON;Not;AMOUNT; Name ;SAYAÇ NO\n\n'
        '12.03.2026;"iki\nsatır";1.234,50;"Ayşe Işık" ;00123\n;;;;\n;;2,5;İlker Çağ;00456;\n'
    )
    assert [row.values for row in found] == ROWS
    assert [row.line for row in found] == [6, 9]


def test_two_files_joined_end_to_end_are_one_table():
    assert values(CLEAN.encode("utf-8-sig") * 2) == ROWS * 2


def test_an_optional_column_may_be_absent():
    assert rows("name,amount,meter_id\nAli,5,1")[0]["paid_on"] is None


def test_a_header_alone_is_a_table_with_no_rows():
    assert rows("meter_id,name,amount\n") == rows("[]") == []


def test_another_code_page_is_never_guessed():
    with pytest.raises(TableError, match=r"Line 2: .*--encoding"):
        rows(CLEAN.encode("cp857"))
    assert values(CLEAN.encode("cp857"), encoding="cp857") == ROWS


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("{0}\n\n{1}\n", [1, 3]),
        ("[\n{0},\n{1}\n]", [2, 3]),
        ('{{"next": null, "page": {{"a": [1]}},\n"items": [{0},\n{1}]}}', [2, 3]),
    ],
)
def test_json_gives_the_clean_result_and_true_line_numbers(text, lines):
    found = rows(text.format(*OBJECTS))
    assert [row.values for row in found] == ROWS
    assert [row.line for row in found] == lines


def test_brackets_inside_json_text_are_no_nesting():
    name = '\\"' + "[{" * 100
    assert rows(json.dumps({"meter_id": "1", "name": name, "amount": 5}))[0]["name"] == name


def test_a_json_number_is_exact_and_never_ambiguous():
    row = rows('{"Meter ID": 12345678901234567890, "name": "Ali", "amount": 1.234}', decimal_mark=",")[0]
    assert (row["meter_id"], row["amount"]) == ("12345678901234567890", Decimal("1.234"))


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns():
    assert values(WORKBOOK) == ROWS
    assert [row.line for row in rows(WORKBOOK)] == [4, 5]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("meter_id,isim,amount\n1,Ali,5", "Line 1: the header lacks name. It has 'meter_id', 'isim'"),
        ("meter_id,name,amount,Name\n", "Line 1, column name: .* twice"),
        (CLEAN + "7,,5,\n", "Line 4, column name: the value is missing"),
        (CLEAN + "7,Ali,5,soon\n8,,5,\n", "Line 4, column paid_on: 'soon'"),
        ("meter_id,name,amount,\n1,Ali,2,5", "Line 2: the row has 4 cells and the header 3"),
        (CLEAN + '7,"Ali,5,\n8,Can,6,\n', "Line 4: a quoted cell does not end"),
        (f"[{OBJECTS[0]},\n{OBJECTS[1]}", "Line 2: this is not valid JSON"),
        (f"{OBJECTS[0]}\n7", "Line 2: a row must be an object"),
        ('{"name": "a", "NAME": "b"}', "column name: .* twice"),
        ('{"meter_id": 1, "name": {}}', "column name: .* a single value"),
        ('{"meter_id": 1, "name": "a", "amount": 1e999999}', "not a number"),
        ('{"meter_id": 1, "name": "\\ud800", "amount": 1}', "not text"),
        ("[" * 100_000, "Line 1: the JSON is nested deeper than the limit"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old .xls"),
        (WORKBOOK[:-100], "cut off"),
        (workbook(march=SHEET, april=SHEET), "'march', 'april' all have these columns"),
        (CLEAN + "," * (MAX_LINE_LENGTH + 1), "Line 4: the line is longer than the limit"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_refused_with_its_place_and_cause(data, message):
    with pytest.raises(TableError, match=message):
        rows(data)


@pytest.mark.parametrize("options", [{"encoding": "turkish-ish"}, {"encoding": "hex"}, {"decimal_mark": ";"}], ids=str)
def test_a_bad_option_is_named(options):
    with pytest.raises(TableError, match="--" + next(iter(options)).replace("_", "-")):
        rows(CLEAN, **options)


def test_too_many_bytes_are_refused():
    with pytest.raises(TableError, match="limit of 50 MB"):
        rows(bytes(MAX_BYTES + 1))


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(reader, "MAX_ROWS", 2)
    assert len(rows(CLEAN)) == 2
    with pytest.raises(TableError, match="more than the limit"):
        rows(CLEAN + "7,Ali,5,\n")


def test_a_zip_bomb_is_refused_by_its_declared_size():
    file = io.BytesIO(WORKBOOK)
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("xl/sharedStrings2.xml", b"")
        archive.getinfo("xl/sharedStrings2.xml").file_size = MAX_UNPACKED_BYTES
    with pytest.raises(TableError, match="unpacks to more than the limit"):
        rows(file.getvalue())


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.sampled_from([CLEAN.encode(), "\n".join(OBJECTS).encode(), f'{{"items": [{OBJECTS[0]}]}}'.encode()]),
    st.integers(0, 120),
    st.integers(0, 5),
    st.binary(max_size=3) | st.text('",;\n[]{}:.-e9', max_size=4).map(str.encode),
)
def test_a_damaged_file_gives_whole_rows_or_a_one_line_refusal(data, place, length, damage):
    try:
        assert all(row["amount"].is_finite() for row in rows(data[:place] + damage + data[place + length :]))
    except TableError as error:
        assert str(error).isprintable()
