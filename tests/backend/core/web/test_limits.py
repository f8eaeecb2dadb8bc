import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


def test_input_past_each_limit_is_refused_within_a_cap_on_memory_and_time():
    run = subprocess.run(
        [sys.executable, "-m", "tests.past_limits"], cwd=Path(__file__).parents[4], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert dict(line.split()[:2] for line in run.stdout.splitlines()) == {
        "body": "too_large",
        "upload": "too_large",
        "body-nesting": "nested_too_deeply",
        "batch": "invalid_request",
        "pixels": "too_many_pixels",
        "document-pixels": "too_many_pixels",
        "pages": "too_many_pages",
        "table-bytes": "too_many_bytes",
        "csv-rows": "too_many_rows",
        "csv-columns": "too_many_columns",
        "csv-line": "line_too_long",
        "json-rows": "too_many_rows",
        "json-nesting": "too_deep",
        "xlsx-rows": "too_many_rows",
        "xlsx-bytes": "unpacks_too_large",
        "xlsx-entities": "bad_workbook",
        "condition-length": "too_long",
        "condition-nesting": "too_deep",
        "export-nesting": "invalid",
        "export-line": "invalid",
    }
