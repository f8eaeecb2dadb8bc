"""Exports that were made once, from the demo's sample data, and must verify for good. Never make one anew.

If one fails, the format or a judge's answers have changed. Undo that, and give the new judge a new version.
"""

import gzip
import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from muhur import cli
from muhur.core.chain.local import OTHER_KEYS
from muhur_oracle.chain import node
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.judges import JUDGES
from muhur_oracle.ledger import files, verifier
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.report import VerificationError

pytestmark = pytest.mark.slow

KEPT = sorted(Path(__file__).with_name("kept").iterdir())
GONE = object()


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


@pytest.fixture(scope="module", params=KEPT, ids=lambda folder: folder.name)
def kept(request, tmp_path_factory):
    """Its chain is built again from the signed transactions, with the contracts of that day."""
    blocks = json.loads(gzip.decompress((request.param / "chain.json.gz").read_bytes()))
    file = tmp_path_factory.mktemp("kept") / "ledger.jsonl"
    file.write_bytes(gzip.decompress((request.param / "ledger.jsonl.gz").read_bytes()))
    with Anvil(extra_args=["--timestamp", str(blocks[0]["time"] - 60), "--no-mining", "--order", "fifo"]) as anvil:
        w3 = node.connect(anvil.url, timeout=60)
        for number in OTHER_KEYS.values():
            w3.manager.request_blocking("anvil_setBalance", [development_account(number).address, hex(10**24)])
        for block in blocks:
            w3.manager.request_blocking("anvil_setNextBlockBaseFeePerGas", ["0x0"])
            for signed in block["sent"]:
                w3.manager.request_blocking("eth_sendRawTransaction", [signed])
            w3.manager.request_blocking("evm_mine", [block["time"]])
        yield SimpleNamespace(file=file, url=anvil.url, w3=w3, **expected(request.param))


def verify(kept, *options):
    return CliRunner().invoke(cli.app, ["verify", str(kept.file), "--rpc", kept.url, "--ledger", kept.ledger, *options])


def test_every_judge_has_decisions_in_a_kept_export():
    """A new judge needs one more: scripts/keep_export.py makes it."""
    assert {judge for folder in KEPT for judge in expected(folder)["report"]["replayed_by_judge"]} == JUDGES.keys()


def test_a_kept_export_verifies_and_replays_as_on_its_first_day(kept):
    report = json.loads(verify(kept, "--json").stdout)
    assert {name: report.get(name) for name in kept.report} == kept.report, report
    said = verify(kept).stdout
    assert said.startswith("VALID") and "does not prove that the facts were true, that a person judged well" in said


def edits(value):
    """The value with one field changed or taken out, for each field."""
    if isinstance(value, dict):
        yield {**value, "added": 1}
        for key, part in value.items():
            for edited in (GONE, *edits(part)):
                yield {name: each for name, each in {**value, key: edited}.items() if each is not GONE}
    elif isinstance(value, list):
        yield [*value, 1]
        yield from ([edited, *value[1:]] for part in value[:1] for edited in edits(part))
    elif isinstance(value, str):
        yield value[:-1] + ("1" if value.endswith("0") else "0")
    else:
        yield int(value) if isinstance(value, bool) else (value or 0) + 1


def test_an_edit_of_any_field_fails_and_names_the_entry(kept, tmp_path, monkeypatch):
    chain, lines = LedgerClient(kept.w3, kept.ledger), list(files.read_export(kept.file))
    history = History(chain)
    monkeypatch.setattr(verifier, "History", lambda _chain: history)
    file, tried = tmp_path / "line", 0
    for kind in ("policy", "meter.reading", "inspection.verdict"):
        line = next(line for line in lines if line["envelope"]["kind"] == kind)
        index = line["index"]
        for edited in edits(line):
            file.write_text(json.dumps(edited))
            with pytest.raises(VerificationError, match=rf"entry {index}\b|line 1 is not in the ledger format"):
                verifier.verify_export([*lines[:index], *files.read_export(file), *lines[index + 1 :]], chain)
            tried += 1
    assert tried > 200
