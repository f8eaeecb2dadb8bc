"""Getting an inspection to its verdict, through the pages."""

import re

from muhur.desks.water.inspections.models import Inspection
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


def measure(inspector, visit, m3):
    """Returns the page that is shown before signing."""
    return inspector.read(inspector.do(f"{visit}/index", files=snapshot(), m3=m3))


def shown(inspector, visit):
    return re.search(r'name="shown" value="(\w+)"', inspector.get(f"{visit}/verdict").text)[1]


def sign(world, inspector, visit):
    inspector.do(f"{visit}/sign", shown=shown(inspector, visit))
    world.settle()


def inspect(world, inspector, citizen, m3):
    visit = visit_of(world, citizen)
    measure(inspector, visit, m3)
    sign(world, inspector, visit)
