"""What a program or a person can depend on in a release, as one JSON file for each part."""

import re
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx2

from muhur_oracle.chain import artifacts
from scripts.keep_release import declarations, json_files, library
from scripts.keep_release.installation import PATIENCE_SECONDS, Installation

LINKS = {
    "/": "The server's own address.",
    "/app": "The address that the server prints.",
    "/app/sign-in": "Where citizens sign in.",
    "/app/staff/sign-in": "Where staff sign in.",
    "/app/verify": "Where anyone checks a receipt.",
    "/app/apply": "Where a travel agency applies.",
    "/app/apply/{token}": "An applicant's own link.",
    "/app/apply/{token}/receipts/{decision_id}": "An applicant's receipt.",
    "/app/me/recycling/at/{code}": "Printed as a QR code at each drop-off point.",
    "/app/me": "Stored in messages.",
    "/app/me/appeals": "Stored in messages.",
    "/app/me/deposit": "Stored in messages.",
    "/app/me/inspections": "Stored in messages.",
    "/app/me/readings/new": "Stored in messages.",
    "/app/me/readings/{reading_id}": "Stored in messages.",
    "/app/me/recycling": "Stored in messages.",
}
"""Pages are internal, but for those whose address has been printed, handed out or stored."""


def keep(folder: Path) -> None:
    with TemporaryDirectory() as scratch:
        installation = Installation(Path(scratch, "data"))
        with installation.serving() as address:
            openapi = httpx2.get(f"{address}/openapi.json", timeout=PATIENCE_SECONDS).json()
        refusals = {
            "import": installation.attempt("import", "?", __file__).stderr,
            "export": installation.attempt("export", "?").stderr,
        }
    parts = {
        "openapi": openapi,
        "commands": declarations.commands(),
        "kinds": {command: kinds_named_in(refusal) for command, refusal in refusals.items()},
        "settings": declarations.settings(),
        "contracts": contracts(),
        "library": library.defined("muhur_oracle"),
        "links": LINKS,
    }
    for name, part in parts.items():
        json_files.write(folder / f"{name}.json", part)


def kinds_named_in(refusal: str) -> list[str]:
    """`muhur import` and `muhur export` list their kinds of table when they refuse an unknown one."""
    listed = re.search(r"there are (.+)", refusal)
    if listed is None:
        raise ValueError(f"no kinds are listed in {refusal!r}")
    return sorted(listed[1].split(", "))


def contracts() -> dict[str, Any]:
    return {
        name: {
            "bytecode_sha256": sha256(bytes.fromhex(artifacts.bytecode(name).removeprefix("0x"))).hexdigest(),
            "abi": sorted(map(abi_line, artifacts.abi(name))),
        }
        for name in artifacts.ALL_NAMES
    }


def abi_line(entry: dict[str, Any]) -> str:
    """An entry much as Solidity declares it. Names count, since clients read events and structs by them."""
    returns = f"returns ({_abi_values(entry['outputs'])})" if entry.get("outputs") else ""
    call = f"{entry.get('name', '')}({_abi_values(entry.get('inputs', []))})"
    words = (entry["type"], call, entry.get("stateMutability"), entry.get("anonymous") and "anonymous", returns)
    return " ".join(filter(None, words))


def _abi_values(values: list[dict[str, Any]]) -> str:
    def declared(value: dict[str, Any]) -> str:
        kind = value["type"].replace("tuple", f"({_abi_values(value.get('components', []))})")
        return " ".join(filter(None, (kind, value.get("indexed") and "indexed", value["name"])))

    return ", ".join(map(declared, values))
