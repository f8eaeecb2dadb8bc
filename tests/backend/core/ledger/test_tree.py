from sqlalchemy import func, insert, select

from muhur.core.ledger import sealing, tree
from muhur.core.ledger.models import LedgerEntry
from muhur_oracle.ledger import merkle


def add_entries(world, steps):
    """Each has the id that is so many after the last. PostgreSQL leaves such gaps when a write is rolled back."""
    with world.db.write() as session:
        last = session.scalar(select(func.max(LedgerEntry.id)))
        rows = [{"id": last + step, "leaf": merkle.leaf_hash(b"%d" % (last + step)), "envelope": {}} for step in steps]
        session.execute(insert(LedgerEntry), rows)


def assert_whole(world):
    entries, expected = world.all(LedgerEntry), merkle.Frontier()
    for entry in entries:
        expected.append(entry.leaf)
    assert [entry.position for entry in entries] == list(range(len(entries)))
    with world.db.read() as session:
        assert tree.has_root(session, len(entries), expected.root())


def test_one_round_places_several_batches_whatever_gaps_their_ids_have(world):
    add_entries(world, [step for step in range(1, 3 * tree.BATCH) if step % 97 not in (0, 2, 3)])
    assert not sealing.Sealer(world.platform).place()
    assert_whole(world)


def test_a_growth_is_dropped_if_another_writer_grew_the_tree_first(world):
    add_entries(world, [2, 3])
    with world.db.read() as session:
        overtaken = tree.next_growth(session)
    add_entries(world, [1])
    with world.db.write() as session:
        assert tree.grow(session) == len(overtaken.positions) + 1
        assert tree.store(session, overtaken) == 0
    assert_whole(world)
