import json

import pytest
from typer.testing import CliRunner

from muhur.cli import app
from tests.companies import GOKCE, licence
from tests.oracle.vision.documents.test_files import blank_pdf, locked_pdf

pytestmark = pytest.mark.slow


def run(folder, **files):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    result = CliRunner().invoke(app, ["read-document", *(str(folder / name) for name in files), "--json"])
    return result, [json.loads(line) for line in result.stdout.splitlines()]


def test_files_are_answered_in_order_and_a_page_with_no_document_is_a_result(tmp_path):
    result, (blank, read) = run(tmp_path, blank=blank_pdf(1), licence=licence(GOKCE))
    assert (result.exit_code, blank["kind"], blank["number"], blank["certain"]) == (0, "unknown", None, False)
    assert [read[name] for name in ("kind", "company", "number", "date")] == [
        "agency_licence",
        GOKCE.title,
        "7341",
        "2022-09-05",
    ]


def test_a_locked_file_fails_with_one_line_that_names_the_cause(tmp_path):
    result, lines = run(tmp_path, locked=locked_pdf(), blank=blank_pdf(1))
    assert (result.exit_code, len(lines)) == (1, 2)
    assert result.stderr.endswith("The PDF is locked with a password.\n")
