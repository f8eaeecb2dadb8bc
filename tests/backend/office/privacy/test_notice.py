from muhur.base import clock
from muhur.base.roles import COMMAND_LINE
from muhur.core.access import links
from muhur.desks.water.homes import service as homes
from muhur.office.privacy.models import NoticeRead

NOTICE = "They are under an account number, not your name. Nobody can erase them."
TASK, PAGE = "/app/me/readings/new", "/app/me/privacy"


def test_a_first_link_leads_to_its_task_and_the_notice_stays_until_it_is_read(world):
    with world.db.write() as session:
        meter = homes.NewMeter("70000009", 1000, clock.now())
        person = homes.enrol(session, COMMAND_LINE, name="Sample newcomer", wallet=None, meter=meter)
        first, second = (links.issue(session, person.id, TASK) for _ in range(2))
    citizen, clerk = world.visitor(), world.staff()
    citizen.start = "/app/me"
    assert citizen.post(first).url.path == TASK
    for path in (TASK, "/app/me"):
        assert NOTICE in citizen.read(path) and "the score behind it" in citizen.read(path)
    assert "have not yet said" in clerk.read(f"/app/staff/people/{person.id}")

    assert citizen.do(f"{PAGE}/read", back=TASK) == TASK
    assert citizen.do(f"{PAGE}/read", back="https://elsewhere.example/app") == PAGE
    assert [each.person_id for each in world.all(NoticeRead)] == [person.id]
    on_another_phone = world.visitor()
    on_another_phone.post(second)
    assert NOTICE not in on_another_phone.read(TASK)
    later = on_another_phone.read(PAGE)
    assert person.wallet in later and "consortium" in later and "You read this on" in later
    assert "They read what the chain shows" in clerk.read(f"/app/staff/people/{person.id}")
