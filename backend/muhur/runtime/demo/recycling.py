"""A drop-off point with a reward, a ban and a declaration that waits."""

from muhur.base.roles import Role
from muhur.core.people.models import Person
from muhur.desks.recycling import points, rewards, service
from muhur.desks.recycling.rewards import REWARDS
from muhur.desks.recycling.rulings import Fraud
from muhur.runtime.demo.stage import Stage


def play(stage: Stage) -> None:
    stage.hire(Role.APPROVER, duty="recycling_inspector")
    recycler, banned = stage.enrol("recycler", 412), stage.enrol("banned", 958)
    with stage.platform.db.write() as session:
        points.create(session, stage.actors[Role.CLERK], "Örnek / Sample Park", "Örnek Sokak 100", "4")
    stage.wait_for("the rates", rewards.rates)
    decide(stage, recycler, declare(stage, recycler, "plastic", "3"), "approveDeclaration", "plastic", 2500)
    decide(stage, banned, declare(stage, banned, "metal", "30"), "reportDeclarationFraud", Fraud.PADDED_LOAD)
    declare(stage, recycler, "glass", "4,5")


def declare(stage: Stage, person: Person, waste_type: str, kilograms: str) -> str:
    with stage.platform.db.write() as session:
        point = points.every(session)[0]
        return service.declare(session, person.id, point.valid_codes[0], waste_type, kilograms).reference


def decide(stage: Stage, person: Person, reference: str, function: str, *arguments: str | int) -> None:
    approver = str(stage.actors[Role.APPROVER].wallet)
    stage.transact(approver, REWARDS, function, reference, person.wallet, *arguments)
