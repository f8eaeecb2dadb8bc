from tests.contracts.world import NO_HASH, by, hash_of, now, refused


def test_a_version_is_anchored_once(world, ledger):
    ledger.anchorPolicy(0, "meter", 1, hash_of(1), by(world.oracle))
    assert (ledger.policyAnchor(0, "meter", 1), ledger.policyAnchoredAt(0, "meter", 1)) == (hash_of(1), now())
    assert ledger.policyAnchor(0, "meter", 2) == ledger.policyAnchor(0, "credit", 1) == NO_HASH
    with refused("AlreadyAnchored"):
        ledger.anchorPolicy(0, "meter", 1, hash_of(2), by(world.oracle))


def test_a_new_epoch_anchors_afresh_and_closes_the_old(world, ledger):
    ledger.anchorPolicy(0, "meter", 1, hash_of(1), by(world.oracle))
    ledger.openEpoch("restored", by(world.admin))
    ledger.anchorPolicy(1, "meter", 1, hash_of(2), by(world.oracle))
    assert [ledger.policyAnchor(epoch, "meter", 1) for epoch in (0, 1)] == [hash_of(1), hash_of(2)]
    with refused("NotCurrentEpoch", 1):
        ledger.anchorPolicy(0, "meter", 2, hash_of(3), by(world.oracle))


def test_an_anchor_needs_a_name_and_a_hash(world, ledger):
    with refused("EmptyText"):
        ledger.anchorPolicy(0, "", 1, hash_of(1), by(world.oracle))
    with refused("EmptyHash"):
        ledger.anchorPolicy(0, "meter", 1, NO_HASH, by(world.oracle))
