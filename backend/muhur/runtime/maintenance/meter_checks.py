"""What `muhur doctor` says of the meter desk."""

from collections.abc import Iterator
from itertools import groupby

from sqlalchemy import func, select

from muhur.base.database.engine import Database
from muhur.core.ledger.models import Policy
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.readings import weighing
from muhur.runtime.maintenance.findings import Finding, ok, warning

CHECK = "meters"


def examine(db: Database) -> Iterator[Finding]:
    in_use = Meter.removed_at.is_(None)
    twice = select(Meter.serial_key).where(in_use).group_by(Meter.serial_key).having(func.count() > 1)
    with db.read() as session:
        meters = session.scalars(
            select(Meter).where(in_use, Meter.serial_key.in_(twice)).order_by(Meter.serial_key, Meter.id)
        ).all()
        newest = select(Policy).filter_by(name=weighing.POLICY).order_by(Policy.version.desc())
        policy = session.scalar(newest.limit(1))
    for _, same in groupby(meters, key=lambda one: one.serial_key):
        spellings = " and ".join(f"{one.serial} (citizen {one.person_id})" for one in same)
        yield warning(
            CHECK, f"{spellings} are one serial", "Correct a serial, cancel an enrolment or record a move-out."
        )
    if not meters:
        yield ok(CHECK, "no serial is in use twice")
    if policy is not None and policy.judge is None:
        mend = "Publish the policy `meter` again, which puts meter/2 in force."
        yield warning(CHECK, "readings are judged by meter/1, which gives points for a photo with no time", mend)
