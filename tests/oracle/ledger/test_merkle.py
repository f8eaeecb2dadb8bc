import json
from base64 import b64decode
from hashlib import sha256

import pytest

from muhur_oracle.ledger import merkle
from tests.shared_data import shared_data


def cases(name):
    loaded = json.loads(shared_data(f"merkle-proofs/{name}.json").read_text())
    assert len(loaded) == 98
    return [(case, [b64decode(node) for node in case["proof"] or []]) for case in loaded]


def test_inclusion_agrees_with_the_reference_cases():
    for case, proof in cases("inclusion"):
        leaf, root = b64decode(case["leafHash"]), b64decode(case["root"])
        assert merkle.is_included(leaf, case["leafIdx"], case["treeSize"], proof, root) != case["wantErr"], case


def test_consistency_agrees_with_the_reference_cases():
    for case, proof in cases("consistency"):
        old, new = b64decode(case["root1"]), b64decode(case["root2"])
        assert merkle.is_consistent(case["size1"], old, case["size2"], new, proof) != case["wantErr"], case


def plain_root(leaves):
    if len(leaves) == 1:
        return leaves[0]
    split = 1
    while split * 2 < len(leaves):
        split *= 2
    return sha256(b"\x01" + plain_root(leaves[:split]) + plain_root(leaves[split:])).digest()


def test_every_proof_of_every_small_tree_holds():
    leaves = [merkle.leaf_hash(bytes([number])) for number in range(40)]
    nodes, roots = {}, {}

    def read(level, position):
        return nodes[level, position] if level else leaves[position]

    for size, leaf in enumerate(leaves, start=1):
        frontier = merkle.Frontier.resume(size - 1, read)
        nodes.update({(node.level, node.position): node.hash for node in frontier.append(leaf)})
        roots[size] = plain_root(leaves[:size])
        assert frontier.root() == merkle.root(size, read) == roots[size]
        for index in range(size):
            proof = merkle.inclusion_proof(index, size, read)
            assert merkle.is_included(leaves[index], index, size, proof, roots[size])
            proof = merkle.consistency_proof(index + 1, size, read)
            assert merkle.is_consistent(index + 1, roots[index + 1], size, roots[size], proof)


def test_no_proof_is_made_for_a_leaf_outside_the_tree():
    with pytest.raises(ValueError, match="no leaf 3"):
        merkle.inclusion_proof(3, 3, lambda level, position: b"")
