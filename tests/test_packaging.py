import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_file_of_both_packages(tmp_path):
    subprocess.run([sys.executable, "-m", "uv", "build", "--quiet", "--wheel", "-o", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    source = {
        path.relative_to(ROOT / top).as_posix()
        for top in ("backend", "oracle")
        for path in (ROOT / top).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {".html", ".po", ".onnx", ".json", ".js", ".mako"} <= {Path(name).suffix for name in source}
    assert source - set(zipfile.ZipFile(wheel).namelist()) == set()
