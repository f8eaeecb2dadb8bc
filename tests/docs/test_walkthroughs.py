"""Follows the walk-throughs as their reader does: every `sh` block of a page, in one shell, in an empty folder.

A `text` block shows what the `sh` block before it prints. In it, "…" stands for any text.
"""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pytest

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[2] / "docs"
PORT_ON_THE_PAGE = "8000"
END_OF_STEP = "--- end of step ---\n"
TIMEOUT_SECONDS = 300


class Step(NamedTuple):
    commands: str
    shown_output: str


def steps_of(page):
    steps = []
    for language, block in re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8")):
        if language == "sh":
            steps.append(Step(block, ""))
        else:
            assert language == "text", f"{page.name} has a block that is neither run nor checked:\n{block}"
            steps[-1] = steps[-1]._replace(shown_output=block)
    return steps


def matches(shown_output, output):
    return re.fullmatch(".*".join(map(re.escape, shown_output.split("…"))), output, re.DOTALL) is not None


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def readers_environment():
    """No setting of Mühür's, and this interpreter's `muhur` and `python` first on the path."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith("MUHUR_")}
    return {**variables, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def run_in_one_shell(steps, folder):
    """Returns what each step printed. The first command that fails ends the shell, and fails the test."""
    script = "".join(f"{step.commands}echo '{END_OF_STEP.strip()}'\n" for step in steps)
    script = re.sub(rf"\b{PORT_ON_THE_PAGE}\b", str(free_port()), script)
    shell = subprocess.Popen(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env=readers_environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        start_new_session=True,
    )
    try:
        output, _ = shell.communicate(timeout=TIMEOUT_SECONDS)
    finally:
        with suppress(ProcessLookupError):  # A page that fails half way leaves its server running.
            os.killpg(shell.pid, signal.SIGTERM)
    *finished, unfinished = output.split(END_OF_STEP)
    if shell.returncode != 0:
        failed, log = steps[len(finished)], (folder / "server.log").read_text(encoding="utf-8")
        pytest.fail(f"{failed.commands}exited with {shell.returncode}:\n{unfinished}\nThe server's log:\n{log}")
    return finished


@pytest.fixture
def curl_and_jq():
    if missing := [program for program in ("curl", "jq") if shutil.which(program) is None]:
        reason = f"the walk-throughs need {' and '.join(missing)}"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.mark.usefixtures("curl_and_jq")
@pytest.mark.parametrize("page", ["first-reading.md", "first-rule.md"])
def test_a_walk_through_prints_what_its_page_shows(page, tmp_path):
    steps = steps_of(DOCS / page)
    assert any("VALID." in step.shown_output for step in steps)

    for step, output in zip(steps, run_in_one_shell(steps, tmp_path), strict=True):
        assert matches(step.shown_output, output), f"{step.commands}printed:\n{output}and not:\n{step.shown_output}"
