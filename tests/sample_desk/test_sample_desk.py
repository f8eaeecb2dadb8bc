"""A desk is one folder and one judge. These tests put both into a copy of the source, as "Adding a desk" says."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def python(source, *arguments):
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    variables["PYTHONPATH"] = os.pathsep.join(str(source / part) for part in ("backend", "oracle"))
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, env=variables, capture_output=True, text=True)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for part in ("backend", "oracle"):
        shutil.copytree(ROOT / part, copy / part)
    shutil.copytree(HERE / "expenses", copy / "backend/muhur/desks/expenses")
    shutil.copy(HERE / "expenses_judge.py", copy / "oracle/muhur_oracle/judges/expenses.py")
    migrated = python(copy, "scripts/new_migration.py", "sample_expenses", "Adds expense claims.")
    assert migrated.returncode == 0, migrated.stderr
    return copy


def test_a_desk_in_one_folder_gets_routes_an_editor_an_import_erasure_and_replay(source, database):
    ran = python(source, "-m", "pytest", "-q", "-p", "no:cacheprovider", HERE / "with_the_desk.py", "-k", database)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    if " passed" not in ran.stdout:
        pytest.skip(ran.stdout)
