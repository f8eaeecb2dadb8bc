"""The verifier's reader, on a real export and a real receipt that are damaged at random."""

import json
import random
import re

import pytest

from muhur.core.ledger.models import Decision
from muhur_oracle.ledger import files, verifier
from muhur_oracle.ledger.report import VerificationError
from scripts.testbed.readings import report

pytestmark = pytest.mark.slow

_VALUE = re.compile(rb'"(?:[^"\\]|\\.)*"|-?\d+|true|false|null')
ODD = [
    *(
        b"null",
        b"true",
        b"-1",
        b"0",
        b"1.0",
        b"NaN",
        b"9" * 20,
        b"9" * 90,
        b"9" * 5000,
        b"[]",
        b"{}",
        b'""',
        b'"\\ud800"',
    ),
    *(b'"\\u0000"', b'"\xff"', b'"0x"', b'"2026-02-30T00:00:00Z"', b'{"a":1,"a":2}', b"[" * 2000 + b"]" * 2000),
]


def damaged(dice, data):
    if dice.random() < 0.7:
        values = list(_VALUE.finditer(data))
        start, end = dice.choice(values).span()
        return data[:start] + dice.choice([*ODD, dice.choice(values)[0]]) + data[end:]
    place = dice.randrange(len(data))
    return data[:place] + dice.randbytes(dice.randint(0, 2)) + data[place + dice.choice((0, 1, 50, len(data))) :]


def test_a_damaged_file_fails_with_a_cause_unless_it_still_says_the_same(world, tmp_path):
    report(world, citizen := world.citizen(deposit=0), 1105)
    world.settle()
    receipt = citizen.get(f"/app/me/decisions/{world.all(Decision)[-1].id}/receipt").content
    dice, path, anchors = random.Random(9), tmp_path / "damaged", world.anchors

    def verify(data):
        path.write_bytes(data)
        if (found := files.read_receipt(path)) is not None:
            verifier.verify_receipt(found, anchors)
            return [found]
        lines = list(files.read_export(path))
        verifier.verify_export(lines, anchors)
        return lines

    for sound, rounds in ((receipt, 150), (world.export().read_bytes(), 40)):
        said, failed = json.dumps(verify(sound), sort_keys=True), 0
        for _ in range(rounds):
            try:
                assert json.dumps(verify(damaged(dice, sound)), sort_keys=True) == said
            except VerificationError as error:
                failed += bool(str(error))
        assert failed > 0.9 * rounds
