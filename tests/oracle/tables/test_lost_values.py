"""Files from which a value has gone missing, or has moved."""

import io

import openpyxl
import pytest

from muhur_oracle.tables import Column, TableError, read_table

COLUMNS = [Column("id", "text"), Column("value", "decimal", required=False), Column("unit", "text", required=False)]


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in (["id", "note", "value"], *rows):
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (workbook(["a", None, 1], ["b", None, "=2*1000"]), ("uncalculated", 3)),
        (b"id,value,unit\na,1,234.50,\n", ("extra_cells", 2)),
        (b"id,value,unit\na,1500,TRY\nb,1500,TRY\nc,15", ("cut_off", 4)),
    ],
    ids=["a formula with no result", "a number split by its comma", "a file cut in its last row"],
)
def test_it_is_refused_with_the_line(data, fault):
    with pytest.raises(TableError) as refused:
        read_table(data, COLUMNS)
    assert (refused.value.code, refused.value.line) == fault


@pytest.mark.parametrize(
    "data",
    [
        workbook(["a", "=1+1", 1], ["b"], ["c", None, 15]),
        b"id,value,unit\na,1,TRY,\nb,,TRY,\nc,15,,\n",
        b"id,value,unit\na,1,TRY\nb,,TRY\nc,15\n",
        b"id,value,unit\na,1,TRY\nb\nc,15",
    ],
    ids=["a formula in another column", "trailing commas", "a short last row that ends", "several short rows"],
)
def test_what_only_resembles_that_is_read(data):
    assert [row["value"] for row in read_table(data, COLUMNS)] == [1, None, 15]
