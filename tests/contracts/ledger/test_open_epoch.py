from tests.contracts.world import by, hash_of, now, plain, refused


def test_a_new_epoch_starts_empty_and_leaves_the_old_roots(world, ledger):
    ledger.checkpoint(0, 9, hash_of(1), [], by(world.oracle))
    assert list(ledger.openEpoch("key stolen", by(world.admin)).events["EpochOpened"].values()) == [1, "key stolen"]
    ledger.checkpoint(1, 2, hash_of(2), [], by(world.oracle))
    assert (plain(ledger.latest(0)), plain(ledger.latest(1))) == ((9, hash_of(1)), (2, hash_of(2)))
    assert (ledger.currentEpoch(), plain(ledger.epochAt(1))) == (1, (now(), "key stolen"))


def test_an_epoch_needs_a_reason(world, ledger):
    with refused("EmptyText"):
        ledger.openEpoch("", by(world.admin))


def test_a_future_epoch_has_no_description(ledger):
    with refused("NoSuchEpoch"):
        plain(ledger.epochAt(1))
