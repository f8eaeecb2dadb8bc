import pytest

from tests.contracts.ledger.reference_tree import leaves, proof, root
from tests.contracts.world import NO_HASH, by, hash_of, now, plain, refused, wait

TREE = leaves(20)


def seal(world, size, after=0, tree=TREE, epoch=0):
    evidence = proof(after, tree[:size]) if after else []
    return world.ledger.checkpoint(epoch, size, root(tree[:size]), evidence, by(world.oracle))


def root_of(size):
    return "0x" + root(TREE[:size]).hex()


def test_an_empty_ledger_reads_as_zeros(ledger):
    assert (ledger.currentEpoch(), ledger.checkpointCount(0), plain(ledger.latest(0))) == (0, 0, (0, NO_HASH))
    with refused("NoSuchCheckpoint"):
        plain(ledger.checkpointAt(0, 0))


def test_every_checkpoint_is_found_by_position_and_by_size(world, ledger):
    times = {}
    for after, size in [(0, 2), (2, 3), (3, 8), (8, 9), (9, 13)]:
        wait(60)
        assert list(seal(world, size, after).events["Checkpointed"].values()) == [0, size, root_of(size)]
        times[size] = now()
    assert (plain(ledger.latest(0)), ledger.checkpointCount(0)) == ((13, root_of(13)), 5)
    for index, (size, time) in enumerate(times.items()):
        assert plain(ledger.checkpointAt(0, index)) == (size, root_of(size), time)
    for size in range(15):
        assert ledger.rootAt(0, size) == (root_of(size) if size in times else NO_HASH)
        assert ledger.sealedAt(0, size) == times.get(size, 0)


def test_a_root_that_rewrites_the_past_is_refused(world):
    seal(world, 5)
    with refused("InconsistentRoot"):
        seal(world, 9, after=5, tree=[bytes(32), *TREE[1:]])


def test_a_later_checkpoint_needs_its_proof(world):
    seal(world, 4)
    with refused("InconsistentRoot"):
        seal(world, 8)


def test_a_first_checkpoint_takes_no_proof(world):
    with refused("InconsistentRoot"):
        seal(world, 8, after=4)


@pytest.mark.parametrize("size", [4, 5])
def test_the_log_only_grows(world, size):
    seal(world, 5)
    with refused("SizeNotLarger", 5):
        seal(world, size)


def test_an_empty_or_impossible_tree_is_not_sealed(world, ledger):
    with refused("SizeNotLarger", 0):
        ledger.checkpoint(0, 0, hash_of(1), [], by(world.oracle))
    with refused("EmptyHash"):
        ledger.checkpoint(0, 1, NO_HASH, [], by(world.oracle))
    with refused("SafeCastOverflowedUintDowncast"):
        ledger.checkpoint(0, 2**64, hash_of(1), [], by(world.oracle))


def test_only_the_current_epoch_is_sealed(world, ledger):
    ledger.openEpoch("key stolen", by(world.admin))
    for epoch in (0, 2):
        with refused("NotCurrentEpoch", 1):
            seal(world, 1, epoch=epoch)
