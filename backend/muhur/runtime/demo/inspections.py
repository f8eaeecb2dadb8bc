"""Sample inspections: opened by the real job, entered as on the inspector's pages, and signed by their wallet."""

from muhur.base.roles import Role
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.inspections import countersigning, evidence, jobs, planning, proposals, service, vault, visits
from muhur.desks.water.inspections.timetable import Timetable
from muhur.runtime.demo import meters
from muhur.runtime.demo.stage import Stage


def play(stage: Stage) -> None:
    stage.hire(Role.INSPECTOR, duty="inspector")
    cleared, caught = stage.enrol("cleared", 342), stage.enrol("caught", 1766)
    paid, visited = stage.enrol("paid", 915), stage.enrol("visited", 508)
    readings = [meters.send(stage, person, meters.LOW, position=False) for person in (cleared, caught)]
    stage.wait_for_chain()
    _book_for_today(stage, paid)
    _book_for_today(stage, visited)
    gaps = {cleared: 0, caught: 21, paid: 82}
    taken = {paid: _photograph(stage, paid, gaps[paid])}
    for reading in readings:
        meters.confirm(stage, *reading)
    meters.confirm_drop(stage, readings[1][0])
    for person in (cleared, caught):
        taken[person] = _photograph(stage, person, gaps[person])
        _wait_until_open(stage, person)
        _book_for_today(stage, person)
    stage.wait_for_chain()
    for person, (photo, m3) in taken.items():
        _give_verdict(stage, person, photo, m3)
    _pay_debt(stage, str(paid.wallet))
    stage.wait_for_chain()
    stage.wait_for("the verdicts", lambda session: not jobs.verdicts_due(stage.platform, session))


def find_nothing_wrong(stage: Stage, person: Person) -> None:
    _wait_until_open(stage, person)
    _book_for_today(stage, person)
    _give_verdict(stage, person, *_photograph(stage, person, 0))
    stage.wait_for_chain()


def _book_for_today(stage: Stage, person: Person) -> None:
    platform, clerk = stage.platform, stage.actors[Role.CLERK]
    with platform.db.write() as session:
        inspection, today = service.request(platform, session, clerk, person.id), Timetable.of(platform, session).today
        service.reassign(platform, session, clerk, inspection, str(stage.actors[Role.INSPECTOR].staff_id), str(today))


def _photograph(stage: Stage, person: Person, gap: int) -> tuple[evidence.Evidence, int]:
    """The reader is not asked, which keeps the demo's start short."""
    data, m3 = meters.draw(stage.platform, person.id, gap, seed=person.id)
    files = stage.platform.files
    return evidence.Evidence(files.put(data), files.put(photos.as_jpeg(photos.decode(data).pixels))), m3


def _wait_until_open(stage: Stage, person: Person) -> None:
    stage.wait_for("an inspection to open", lambda session: vault.standing(session, person).get("inspectionId"))


def _give_verdict(stage: Stage, person: Person, photo: evidence.Evidence, m3: int) -> None:
    platform = stage.platform
    _wait_until_open(stage, person)
    with platform.db.write() as session:
        inspection = planning.open_of(session, person.id)
        assert inspection is not None
        visits.measure(platform, session, inspection, photo, str(m3), visits.Entry())
        proposal = proposals.propose(platform, session, inspection)
    stakes = proposals.stakes(platform.chain, proposal)
    with platform.db.write() as session:
        shown = proposals.fingerprint(proposal, stakes)
        proposal = proposals.offer(
            platform, session, inspection := service.locked(session, inspection.id), stakes, shown
        )
        inspector = proposal.finding.inspector_wallet
        if proposal.is_fraud:
            call = countersigning.unsigned(session, inspector, proposal.call(platform.chain))
            signed = countersigning.ask(session, inspection, proposal, stakes.number, call)
            countersigning.record_answer(session, stage.actors[Role.CLERK], signed)
    stage.transact(inspector, VAULT, "recordPhysicalInspectionFull", person.wallet, *proposal.figures)


def _pay_debt(stage: Stage, wallet: str) -> None:
    chain = stage.platform.chain
    owed = chain.view(VAULT, "pendingDebt", wallet)
    stage.transact(wallet, "DepositToken", "approve", chain.deployment.addresses[VAULT], owed)
    stage.transact(wallet, VAULT, "payDebt", owed)
