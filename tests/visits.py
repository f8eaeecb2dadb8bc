"""Getting an inspection to its verdict, through the pages."""

import re

from muhur.desks.water.inspections.models import Inspection, SignedVerdict
from scripts.testbed.readings import report, snapshot


def hire(world):
    return world.staff("inspector", "inspector")


def inspections(world, citizen):
    return world.all(Inspection, Inspection.person_id == citizen.id)


def visit_of(world, citizen):
    return f"/app/staff/visits/{inspections(world, citizen)[-1].id}"


def held_citizen(world, *, confirms=False):
    """They reported 92 m³, up to 1092 just now. 250 of their 500 lira are held, and an inspection is open."""
    citizen = world.citizen()
    page = report(world, citizen, 1092)
    if confirms:
        citizen.do(f"{page}/drop/confirm")
    world.settle()
    return citizen


def ask_for_inspection(world, citizen):
    world.staff().do(f"/app/staff/people/{citizen.id}/inspection")
    world.settle()
    return visit_of(world, citizen)


def go_to_the_visit(world, citizen):
    world.travel(days=(inspections(world, citizen)[-1].visit_on - world.today()).days)


def explain(inspector, visit):
    """Explain whatever stops the verdict. Most tests do not wait for the day of the visit."""
    page = inspector.get(f"{visit}/verdict").text
    if finding := re.search(r'name="finding" value="(\d+)"', page):
        said = dict.fromkeys(re.findall(r'<textarea[^>]* name="(\w+)"', page), "A sample explanation")
        inspector.do(f"{visit}/explain", finding=finding[1], **said)
    return inspector.read(f"{visit}/verdict")


def measure(inspector, visit, m3):
    """Returns the page that is shown before signing."""
    inspector.do(f"{visit}/index", files=snapshot(), m3=m3)
    return explain(inspector, visit)


def shown(inspector, visit):
    explain(inspector, visit)
    return re.search(r'name="shown" value="(\w+)"', inspector.get(f"{visit}/verdict").text)[1]


def second_page(world):
    return f"/app/staff/countersign/{world.all(SignedVerdict)[-1].id}"


def agree(world, officer):
    page = second_page(world)
    officer.do(f"{page}/sign", shown=re.search(r'name="shown" value="(\w+)"', officer.get(page).text)[1])


def send(world, inspector, visit):
    """A plain wallet's fraud verdict gets a clerk's agreement on the way."""
    inspector.do(f"{visit}/sign", shown=shown(inspector, visit))
    if "You sign once they have agreed" in inspector.read(visit):
        agree(world, world.staff())
        inspector.do(f"{visit}/sign", shown=shown(inspector, visit))


def sign(world, inspector, visit):
    send(world, inspector, visit)
    world.settle()


def inspect(world, inspector, citizen, m3):
    visit = visit_of(world, citizen)
    measure(inspector, visit, m3)
    sign(world, inspector, visit)
