"""Imported readings reach the ledger, one entry for each home."""

import pytest

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.core.ledger.models import LedgerEntry
from muhur.core.people.models import Person
from muhur.desks.water.homes import history, sealing
from muhur.desks.water.homes import service as homes
from scripts.testbed.readings import report


def sealed(world, citizen):
    entries = world.all(LedgerEntry, LedgerEntry.person_id == citizen.id)
    return [[row[3] for row in entry.facts["value"]["indexes"]] for entry in entries]


def test_each_homes_imported_readings_are_sealed_together_and_once(world, monkeypatch):
    monkeypatch.setattr(sealing, "HOMES_A_STEP", 2)
    citizens = [world.citizen(deposit=0, months=(10, 20)) for _ in range(3)]
    for _ in range(2):
        sealing.catch_up(world.platform, 0)
        assert [sealed(world, citizen) for citizen in citizens] == [[[1000, 1010, 1030]]] * 3
    report(world, citizens[0], 1045)
    sealing.catch_up(world.platform, 0)
    assert sealed(world, citizens[0]) == [[1000, 1010, 1030]], "a reading seals its own index"


@pytest.mark.postgresql
def test_an_import_that_commits_late_and_a_home_that_is_locked_are_not_passed_over(world):
    imported, read = world.citizen(deposit=0, months=()), world.citizen(deposit=0, months=())
    with world.db.write() as session:
        find(session, Person, imported.id, lock=True)
        sealing.catch_up(world.platform, 0)
    assert (sealed(world, imported), sealed(world, read)) == ([], [[1000]])
    sealing.catch_up(world.platform, 0)
    with world.db.write() as session:
        history.add_past(session, homes.required_meter(session, imported.id), clock.now(), 1007)
        report(world, read, 1015)
        sealing.catch_up(world.platform, 0)
    sealing.catch_up(world.platform, 0)
    assert sealed(world, imported) == [[1000], [1007]]
