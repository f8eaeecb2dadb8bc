"""Readings on the page of a case, and the deposit that a meter's case puts at stake."""

from decimal import Decimal

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.roles import RECORD_READERS
from muhur.core.chain.models import ChainLog
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.homes import pages as homes
from muhur.desks.water.readings.models import Reading
from muhur.desks.water.readings.scoring import CASE_TYPE
from muhur.shared.cases.evidence import Asked, Section
from muhur.shared.cases.models import Case, in_kurus
from muhur.shared.cases.queue import UNCLOSED

MOST_READINGS = 5

_WAITING = select(Case).where(Case.type == CASE_TYPE, Case.status.in_(UNCLOSED))


def section(asked: Asked) -> Section | None:
    session, person = asked.session, asked.case.person
    if not asked.reader.has(RECORD_READERS) or not (use := homes.use(asked.platform, session, person))["indexes"]:
        return None
    decided = session.scalars(select(Decision).where(Decision.id.in_(asked.decision_ids))).all()
    named = {decision.facts["bill"] for decision in decided if "bill" in decision.facts}
    query = select(Reading).where(Reading.person_id == person.id, Reading.id.in_(named)).order_by(Reading.id.desc())
    readings = session.scalars(query if asked.is_report else query.limit(MOST_READINGS)).all()
    pictures = {
        f"/app/staff/readings/{reading.id}/{picture}": name
        for reading in readings
        for picture, name in (("photo", reading.preview), ("crop", reading.crop))
        if name
    }
    context = {"readings": readings, "periods": use["periods"], "deposit": deposits.of(session, person.wallet)}
    originals, shows = [each.photo for each in readings if each.photo], [each.decision_id or 0 for each in readings]
    return Section("readings/case_section.html", context, 20, pictures, originals, shows)


def hear_of_hold(platform: Platform, session: Session, log: ChainLog) -> None:
    theirs = _WAITING.join(Person).where(Person.wallet == log.wallet)
    for case in session.scalars(theirs.with_for_update(of=Case)).all():
        case.stake = _deposit(platform, session, case)


def weigh_all(platform: Platform) -> None:
    """A deposit can change while its case waits, and not every case begins with a hold."""
    with platform.db.read() as session:
        stakes = ((case, _deposit(platform, session, case)) for case in session.scalars(_WAITING).all())
        changed = {case.id: kurus for case, kurus in stakes if kurus != case.stake}
    for case_id, kurus in changed.items():
        with platform.db.write(quiet=True) as session:
            session.execute(update(Case).where(Case.id == case_id, Case.status.in_(UNCLOSED)).values(stake=kurus))


def _deposit(platform: Platform, session: Session, case: Case) -> int:
    """All of it, in kuruş: a verdict of fraud forfeits the part that is free too."""
    deposit = deposits.of(session, case.person.wallet)
    return in_kurus(Decimal(deposit.free + deposit.held).scaleb(-platform.chain.deployment.token.decimals))
