import json
import subprocess
import sys

import pytest
import typer
from PIL import Image
from PIL.ExifTags import IFD, Base
from typer.testing import CliRunner

from muhur.runtime.cli.read_meter import read_meter
from muhur_oracle.vision.dials import draw_meter_photo

FIELDS = ["file", "m3", "reading", "confidence", "accepted", "taken_at", "has_gps", "edited"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photos")
    exif = Image.Exif()
    exif[Base.Software] = "GIMP 2.10"
    exif[IFD.Exif] = {Base.DateTimeOriginal: "2026:03:12 19:06:00", Base.OffsetTimeOriginal: "+03:00"}
    Image.fromarray(draw_meter_photo(414, "24518307", seed=1)).save(folder / "meter.jpg", exif=exif, quality=90)
    Image.new("RGB", (400, 300), "grey").save(folder / "[wall].png")
    (folder / "empty.jpg").touch()
    (folder / "cut.jpg").write_bytes((folder / "meter.jpg").read_bytes()[:5000])
    (folder / "notes.txt").write_text("414")
    return folder


@pytest.fixture
def run(folder, monkeypatch):
    monkeypatch.chdir(folder)
    app = typer.Typer()
    app.command()(read_meter)
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False)


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_each_photo_gets_a_line_of_json_in_argument_order(run):
    result = run("./meter.jpg", "[wall].png", "--json")
    meter, wall = lines(result)
    assert list(meter) == list(wall) == FIELDS
    assert (meter["file"], meter["m3"], int(float(meter["reading"]))) == ("./meter.jpg", 414, 414)
    assert (meter["taken_at"], meter["has_gps"], meter["edited"]) == ("2026-03-12T19:06:00+03:00", False, True)


def test_a_picture_with_no_meter_is_a_result_not_a_failure(run):
    result = run("[wall].png", "--json")
    assert (result.exit_code, result.stderr) == (0, "")
    assert lines(result)[0]["accepted"] is False


def test_serial_adds_the_serial_check(run):
    result = run("meter.jpg", "[wall].png", "--json", "--serial", "24518307")
    assert [line["serial"] for line in lines(result)] == ["match", "unreadable"]


def test_an_empty_serial_is_refused(run):
    result = run("meter.jpg", "--serial", " ")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "--serial" in result.stderr


def test_bad_files_get_their_lines_and_the_others_are_still_read(run):
    causes = {"gone.jpg": "not exist", "empty.jpg": "empty", "cut.jpg": "cut off", "notes.txt": "not an image"}
    result = run(*causes, ".", "meter.jpg", "--json")
    *bad, directory, good = lines(result)
    for line, (file, cause) in zip(bad, causes.items(), strict=True):
        assert cause in line.pop("error")
        assert line == dict.fromkeys(FIELDS) | {"file": file}
    assert "cannot be opened" in directory["error"]
    assert good["m3"] == 414
    assert result.exit_code == 1
    assert result.stderr == "gone.jpg: The file does not exist. 4 more of the 6 files failed too.\n"


def test_without_json_it_prints_a_table(run):
    heading, meter, wall, empty = run("meter.jpg", "[wall].png", "empty.jpg").stdout.splitlines()
    assert heading.split()[:3] == ["File", "m³", "Reading"]
    assert meter.split()[:2] == ["meter.jpg", "414"]
    assert wall.startswith("[wall].png")
    assert "The file is empty." in empty


def test_importing_the_command_loads_nothing_heavy():
    code = "import sys, muhur.runtime.cli.read_meter; print(*{'cv2', 'numpy', 'PIL', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
