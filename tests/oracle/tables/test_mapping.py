import json
from datetime import date

import pytest

from muhur_oracle.tables import Column, TableError, TableOptions, read_mapping, read_table

COLUMNS = [Column("account", "text"), Column("date", "date"), Column("type", "text"), Column("note", "text", False)]
MAPPING = {
    "account": "account_id",
    "date": {"date_format": "%y%m%d"},
    "type": {"column": "operation", "values": {"VKLAD": "deposit", "": "interest"}},
}
FILE = "account;account_id;date;type;operation\n9;25;960728;credit;VKLAD\n9;26;050103;credit;\n9;27;981231;x;fee\n"


def read(text, mapping):
    options = TableOptions(mapping=read_mapping(json.dumps(mapping).encode()))
    return [tuple(row.values.values()) for row in read_table(text.encode(), COLUMNS, options=options)]


def test_a_mapping_renames_columns_translates_codes_and_reads_short_dates():
    assert read(FILE, MAPPING) == [
        ("25", date(1996, 7, 28), "deposit", None),
        ("26", date(2005, 1, 3), "interest", None),
        ("27", date(1998, 12, 31), "fee", None),
    ]


def test_one_column_of_a_json_file_can_fill_two():
    rows = read('[{"Type": "fee", "account": 1, "date": 960728}]', {"note": "TYPE", "date": MAPPING["date"]})
    assert rows == [("1", date(1996, 7, 28), "fee", "fee")]


@pytest.mark.parametrize(
    ("text", "mapping", "message"),
    [
        (FILE.replace("050103", "50103"), MAPPING, "Line 3, column date: '50103' does not fit"),
        (FILE.replace("050103", "051303"), MAPPING, "Line 3, column date: '051303' does not fit"),
        (FILE, {**MAPPING, "note": "remark"}, "lacks remark"),
        (FILE, {"acount": "account_id"}, "names 'acount', but the columns are account, date"),
        (FILE, {"date": {"format": "%y"}}, "wrong at 'date'"),
        (FILE, ["account"], "The mapping is wrong"),
    ],
)
def test_a_mapping_that_does_not_fit_says_where(text, mapping, message):
    with pytest.raises(TableError, match=message):
        read(text, mapping)
