"""Starting `muhur` by a fork of a process that has only imported it, which saves most of each restart's time."""

import multiprocessing
import os
import sys
from multiprocessing.process import BaseProcess
from pathlib import Path

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["muhur.cli", "muhur.opening", "muhur.server", "muhur.app", "s3fs"])


def start(arguments: list[str], variables: dict[str, str], log: Path) -> BaseProcess:
    process = _forks.Process(target=_run, args=[arguments, variables, log])
    process.start()
    return process


def _run(arguments: list[str], variables: dict[str, str], log: Path) -> None:
    from muhur import cli

    os.environ.clear()
    os.environ.update(variables)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)
    sys.argv = ["muhur", *arguments]
    cli.main()
