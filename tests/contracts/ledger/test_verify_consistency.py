import json
from base64 import b64decode
from hashlib import sha256

from tests.contracts.ledger.reference_tree import leaves, proof, root
from tests.shared_data import shared_data


def as_hash(encoded):
    """Some cases put a word such as "WrongRoot" for a hash. Hashing it keeps equal words equal and others apart."""
    value = b64decode(encoded)
    return value if len(value) == 32 else sha256(value).digest()


def test_every_published_case_gets_its_answer(ledger):
    cases = json.loads(shared_data("merkle-proofs/consistency.json").read_text())
    assert len(cases) == 98
    for case in cases:
        roots = as_hash(case["root1"]), as_hash(case["root2"])
        accepted = ledger.verifyConsistency(case["size1"], case["size2"], *roots, [*map(as_hash, case["proof"] or [])])
        assert accepted != case["wantErr"], case


def test_every_growth_up_to_17_leaves_is_accepted_and_no_rewrite_is(ledger):
    for size in range(2, 18):
        tree = leaves(size)
        for old in range(1, size):
            assert ledger.verifyConsistency(old, size, root(tree[:old]), root(tree), proof(old, tree))
            rewritten = [*tree[: old - 1], bytes(32), *tree[old:]]
            assert not ledger.verifyConsistency(old, size, root(tree[:old]), root(rewritten), proof(old, rewritten))
