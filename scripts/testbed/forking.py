"""Starting `muhur` by a fork of a process that has only imported it, which saves most of each start's time."""

import multiprocessing
import os
import sys
from multiprocessing.process import BaseProcess
from pathlib import Path

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(
    ["muhur.cli", "muhur.runtime.opening", "muhur.runtime.server", "muhur.runtime.app", "s3fs"]
)


def start(arguments: list[str], variables: dict[str, str], output: Path, errors: Path) -> BaseProcess:
    process = _forks.Process(target=_run, args=[arguments, variables, output, errors])
    process.start()
    return process


def _run(arguments: list[str], variables: dict[str, str], output: Path, errors: Path) -> None:
    from muhur import cli

    os.environ.clear()
    os.environ.update(variables)
    for descriptor, file in ((1, output), (2, errors)):
        os.dup2(os.open(file, os.O_WRONLY | os.O_APPEND | os.O_CREAT), descriptor)
    sys.argv = ["muhur", *arguments]
    cli.main()
