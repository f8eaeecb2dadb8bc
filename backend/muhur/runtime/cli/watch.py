"""`muhur watch`."""

import os
import re
import signal
import time
import traceback
from collections.abc import Callable
from contextlib import closing, suppress
from ipaddress import ip_address
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import SplitResult, urlsplit

import typer
from typer.core import TyperCommand

from muhur.base.refusals import SetupError
from muhur.office.audit.watching.notices import Exit, Kind, Notice

if TYPE_CHECKING:
    from muhur.office.audit.watching.watcher import Watcher

KEY, SECRET = "MUHUR_WATCH_KEY", "MUHUR_WATCH_WEBHOOK_SECRET"
ALARMS = (Exit.FAULT, Exit.FINDING, Exit.STALLED)


class Command(TyperCommand):
    """Other commands exit with 2 for a wrong option and with 1 for a failure. Here those mean a finding and a fault."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if getattr(error, "exit_code", 0):
                error.exit_code = Exit.NOT_CHECKED  # type: ignore[attr-defined]
            raise

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except typer.Exit:
            raise
        except (SetupError, OSError) as error:
            typer.echo(f"muhur: {error}", err=True)
        except Exception:
            traceback.print_exc()
        raise typer.Exit(Exit.NOT_CHECKED)


def watch(
    url: Annotated[str, typer.Argument(metavar="URL", help="The service.")],
    rpc: Annotated[str, typer.Option(metavar="URL", envvar="MUHUR_WATCH_RPC_URL", help="A node that you trust.")],
    ledger: Annotated[str, typer.Option(metavar="ADDRESS", help="The Ledger contract.")],
    key_file: Annotated[Path | None, typer.Option(help=f"A file with an auditor's key, in place of {KEY}.")] = None,
    folder: Annotated[Path, typer.Option(help="Where the copy and the state are kept.")] = Path("muhur-watch"),
    once: Annotated[bool, typer.Option("--once", help="Do one round, and exit with its code.")] = False,
    exit_on_alarm: Annotated[
        bool, typer.Option("--exit-on-alarm", help="Exit once there is a fault, a finding or a stall.")
    ] = False,
    every: Annotated[float, typer.Option(min=0.1, max=86_400, help="The seconds between two rounds.")] = 30,
    quiet_hours: Annotated[float, typer.Option(min=0, help="So long with no new checkpoint is a stall.")] = 24,
    away_minutes: Annotated[float, typer.Option(min=0, help="So long without the service or node is a stall.")] = 15,
    webhook: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="MUHUR_WATCH_WEBHOOK", help=f"Post each alarm here, signed with {SECRET}."),
    ] = None,
    show_open: Annotated[
        bool, typer.Option("--show-open", help="First print the unacknowledged faults and findings again.")
    ] = False,
    acknowledge: Annotated[
        bool, typer.Option("--acknowledge", help="Let the faults and findings so far no longer set the exit code.")
    ] = False,
    allow_http: Annotated[bool, typer.Option("--allow-http", help="Send the key unencrypted to another host.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print each line of the log as JSON.")] = False,
) -> None:
    """Follow a running service with an auditor's key, keep a copy of its ledger, and verify each new checkpoint.

    Exit codes: 0 fine, 1 a fault, 2 a finding, 3 stalled, 4 could not check.
    """
    from muhur.office.audit.watching.watcher import Options, Watcher
    from muhur.office.audit.watching.webhook import Receiver

    def log(notice: Notice) -> None:
        typer.echo(notice.as_json() if as_json else notice.as_line())

    if not re.fullmatch(r"0[xX][0-9a-fA-F]{40}", ledger):
        raise SetupError("--ledger takes an address: 0x and 40 hexadecimal digits")
    _check_service_url(url, allow_http)
    _web_address(rpc, "--rpc")
    receiver = Receiver(_web_address(webhook, "--webhook").geturl(), os.environ.get(SECRET)) if webhook else None
    options = Options(url, _key(key_file), rpc, ledger, folder, quiet_hours, away_minutes, receiver)
    os.umask(0o077)  # The folder holds facts.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with closing(Watcher(options, log)) as watcher:
        for notice in watcher.journal.open_alarms() if show_open else ():
            log(notice)
        if acknowledge:
            log(Notice(Kind.INFO, "acknowledged", f"{watcher.journal.acknowledge()} faults and findings"))
        code = _run(watcher, every, lambda code: once or (exit_on_alarm and code in ALARMS))
        ending = "stopped" if code is None else code.name.lower().replace("_", " ")
        if code is None:
            stopped = Exit.NOT_CHECKED if once else Exit.FINE
            code = Exit.FAULT if watcher.journal.count_open(Kind.FAULT) else stopped
        log(_last_line(watcher, ending, code))
    raise typer.Exit(code)


def _run(watcher: "Watcher", every: float, is_last: Callable[[Exit], bool]) -> Exit | None:
    """None if a signal stopped it, which is safe at any moment."""
    with suppress(KeyboardInterrupt):
        while not is_last(code := watcher.round()):
            time.sleep(every)
        return code
    return None


def _last_line(watcher: "Watcher", ending: str, code: Exit) -> Notice:
    faults, findings = (watcher.journal.count_open(kind) for kind in (Kind.FAULT, Kind.FINDING))
    figures = {"exit": int(code), "faults": faults, "findings": findings}
    what = f"{ending} (exit code {code}); open faults: {faults}, open findings: {findings}"
    return Notice(Kind.INFO, "ended", what, figures=figures)


def _key(file: Path | None) -> str:
    key = (file.read_text(encoding="utf-8-sig", errors="replace") if file else os.environ.get(KEY, "")).strip()
    if not key:
        raise SetupError(f"give an auditor's key in {KEY}, or in the file that --key-file names")
    if not re.fullmatch(r"[!-~]{1,500}", key):
        raise SetupError(f"{file or KEY} must hold the key and nothing else")
    return key


def _web_address(url: str, name: str) -> SplitResult:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts
    raise SetupError(f"{name} must begin with https:// or http://, and name a host")


def _check_service_url(url: str, allow_http: bool) -> None:
    parts = _web_address(url, "the service's URL")
    if parts.query or parts.fragment or parts.username:
        raise SetupError("the service's URL takes no query, fragment or login")
    if parts.scheme == "http" and not allow_http and not _is_loopback(parts.hostname or ""):
        raise SetupError("over http:// the key and the facts would travel unencrypted; use https://, or --allow-http")


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
