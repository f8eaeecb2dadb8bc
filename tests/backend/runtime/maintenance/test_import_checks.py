from datetime import timedelta

from muhur.base import clock
from muhur.core.tables.models import ImportRun, Stage
from muhur.runtime.maintenance import import_checks


def test_the_doctor_names_only_an_import_that_has_not_ended_in_half_an_hour(world):
    def run(minutes_ago, **values):
        began = clock.now() - timedelta(minutes=minutes_ago)
        return ImportRun(kind="readings", asked_by={}, file_hash="", held_tables=[], created_at=began, **values)

    with world.db.write() as session:
        session.add(run(45, stage=Stage.SAVING, rows_saved=1200, rows_to_save=5000))
        session.add(run(45, stage=Stage.CLEARING, finished_at=clock.now()))
        session.add(run(29, stage=Stage.CHECKING))
    assert [(each.status, each.found) for each in import_checks.examine(world.db)] == [
        ("warning", "a file of readings is still saving after 45 minutes, with 1,200 of 5,000 rows saved")
    ]
