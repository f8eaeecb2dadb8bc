"""What users have stored with a release, as one archive: a data folder, its backup, an export and a receipt."""

import json
import lzma
import socket
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scripts.keep_release import answers, finished_work, json_files, pending_work, receiver
from scripts.keep_release.installation import Installation
from scripts.keep_release.visitors import Visitor

OF_A_RUNNING_SERVER = ("*.lock", "chain/url", "chain/*.log", "chain/*.previous")


def keep(folder: Path) -> None:
    with TemporaryDirectory() as scratch:
        stored = Path(scratch, "stored")
        stored.mkdir()
        installation = Installation(stored / "data", MUHUR_WEBHOOK_NETWORKS=receiver.NETWORK)
        held = finished_work.start_from_demo(installation)
        with receiver.receiving() as (webhook_url, _), installation.serving() as address:
            held |= finished_work.add(installation, address, held, webhook_url)
            with Visitor(address, held["api_keys"]["admin"]) as api:
                held["verified"] = _export(installation, api, stored)
                pending_work.leave_transaction_unmined(installation, api)
        with (
            pending_work.paused(installation),
            installation.serving() as address,
            Visitor(address, held["api_keys"]["admin"]) as api,
            Visitor(address) as staff,
        ):
            staff.sign_in_as_staff("admin", held["passwords"]["admin"])
            pending = pending_work.order(installation, api, staff, held)
            json_files.write(stored / "answers.json", answers.of(installation, api, staff))
        installation.run("backup", stored / "backup")
        for pattern in OF_A_RUNNING_SERVER:
            for file in installation.folder.glob(pattern):
                file.unlink()
        installation.log.unlink()
        _pack(stored, folder / "stored.tar.xz")
    json_files.write(folder / "held.json", held)
    json_files.write(folder / "pending.json", pending)


def _export(installation: Installation, api: Visitor, stored: Path) -> dict[str, Any]:
    """Writes the ledger's export and a reading's receipt, and returns what the release's verifier says of each."""
    installation.run("audit", "export", stored / "ledger.jsonl")
    decision = api.listed("/decisions?kind=meter.reading")[0]["decision_id"]
    (stored / "receipt.json").write_bytes(api.get(f"/decisions/{decision}/receipt").content)
    chain = api.get("/chain").json()
    options = ("--rpc", chain["rpc_url"], "--ledger", chain["contracts"]["Ledger"]["address"], "--json")
    findings = ("valid", "size", "root", "entries", "replayed_by_judge", "erased", "reconciled")
    reports = {name: installation.run("verify", stored / name, *options) for name in ("ledger.jsonl", "receipt.json")}
    return {
        name: {finding: value for finding, value in json.loads(report).items() if finding in findings}
        for name, report in reports.items()
    }


def _pack(stored: Path, archive: Path) -> None:
    """xz's window spans the whole archive, so what the backup repeats takes almost no room."""
    of_this_machine = (str(stored.parent), sys.prefix, str(Path.cwd()), f"{socket.gethostname()}:")
    with lzma.open(archive, "wb", preset=9) as packed, tarfile.open(fileobj=packed, mode="w") as tar:
        for file in sorted(file for file in stored.rglob("*") if file.is_file()):
            if found := [text for text in of_this_machine if text.encode() in file.read_bytes()]:
                raise ValueError(f"{file.name} names this machine: {found}")
            member = tarfile.TarInfo(file.relative_to(stored).as_posix())
            member.size = file.stat().st_size
            with file.open("rb") as content:
                tar.addfile(member, content)
