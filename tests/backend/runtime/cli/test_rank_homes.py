import gzip
import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from muhur.base.refusals import SetupError
from muhur.desks.water.ranks.words import WORDS
from muhur.runtime.cli.main import app
from muhur_oracle.ranking import reasons

INDEXES = {"STEADY": [0, 30, 60, 90, 120, 150], "CUT": [0, 30, 60, 90, 96, 102], "NEW": [7]}
READINGS = "serial,date,index\n" + "".join(
    f"{serial},2026-{month:02}-01,{index}\n" for serial, each in INDEXES.items() for month, index in enumerate(each, 1)
)


def run(*arguments):
    return CliRunner().invoke(app, ["rank-homes", *map(str, arguments)], catch_exceptions=False)


def test_each_meter_has_a_line_and_verdicts_that_are_not_used_are_named(tmp_path):
    (readings := tmp_path / "readings.csv").write_text(READINGS)
    (verdicts := tmp_path / "verdicts.csv").write_text("serial,is_fraud\nCUT,1\nGONE,0\n")
    result = run(readings, "--verdicts", verdicts, "--json")
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert [list(line) for line in lines] == [["serial", "priority", "reasons"]] * 3
    assert lines[0]["serial"] == "CUT" and lines[0]["priority"] > lines[1]["priority"] >= lines[2]["priority"]
    assert lines[0]["reasons"] == [
        "Since 2026-04-01, use has been 80% below this home's earlier use: 197 litres a day, against 1000."
    ]
    assert "with no readings: 'GONE'" in result.stderr and "too few: 1 fraud and 0 honest" in result.stderr


def test_a_packed_file_gives_a_table_in_turkish(tmp_path):
    (readings := tmp_path / "readings.csv.gz").write_bytes(gzip.compress(READINGS.encode()))
    header, first, *_ = run(readings, "--language", "tr").stdout.splitlines()
    assert header.split() == ["Serial", "Priority", "Reasons"]
    assert first.startswith("CUT") and "%80 düşük" in first


def test_an_error_names_the_file(tmp_path):
    (readings := tmp_path / "readings.csv").write_text("serial,date\nA,2026-01-01\n")
    with pytest.raises(SetupError, match=r"readings\.csv: Line 1: the header lacks index"):
        run(readings)


def test_every_reason_has_a_sentence():
    codes = re.findall(r'(?:_reason\(| else )"(\w+)"', Path(reasons.__file__).read_text())
    assert {f"signal.rank.{code}" for code in codes} == set(WORDS)
