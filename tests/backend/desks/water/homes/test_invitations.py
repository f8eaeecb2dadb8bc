import html
import re

import segno
from pydantic import SecretStr

from muhur.core.access import links
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.shared.messages.models import Notification

PHONE = "+905321234567"


def invited(world):
    return [(one.person_id, one.at_once) for one in world.all(Notification, Notification.code == "invitation")]


def reader_of(world, link):
    with world.db.read() as session:
        found = links.named(session, link.rpartition("/")[2])
        return found.person_id if found and links.is_live(found) else None


def test_everyone_is_invited_once_by_message_or_by_letter(world):
    one, two, far, silent = (
        world.subscriber(0, (), **contact)
        for contact in (
            {"phone": PHONE, "district": "Kadıköy"},
            {"phone": PHONE, "district": "KADIKÖY"},
            {"phone": PHONE, "district": "Şile"},
            {"language": "en", "address": "<b>Sample street"},
        )
    )
    program, clerk = world.program("clerk"), world.staff()
    assert program.post(f"/citizens/{one.id}/invitations").json()["code"] == "no_carrier"
    world.platform.settings.sms_url = SecretStr("netgsm://sample:secret@localhost/SAMPLE")
    assert program.post(f"/citizens/{silent.id}/invitations").json()["code"] == "no_phone_or_email"
    assert [program.post(f"/citizens/{one.id}/invitations").status_code for _ in range(2)] == [201, 201]
    assert program.post("/invitations", json={"district": "kadikoy"}).json() == {"invited": 1, "unreachable": 0}
    assert "No district 0 1 Şile 1 0" in clerk.read("/app/staff/invitations")
    assert [clerk.do("/app/staff/invitations")[-6:] for _ in range(2)] == ["sent=1", "sent=0"]
    assert invited(world) == [(one.id, True), (two.id, False), (far.id, False)]

    clerk.headers["Accept-Language"] = "tr"
    letter = clerk.submit("/app/staff/invitations/letters").json()["show"]
    [link] = re.findall(r"<code>(http://localhost/app/l/.*?)</code>", letter)
    assert "Send your water meter reading" in letter and "&lt;b&gt;Sample street" in letter
    assert segno.make_qr(link, error="q").svg_data_uri(light="white", omitsize=True) in html.unescape(letter)
    assert "/app/l/" not in clerk.submit("/app/staff/invitations/letters").json()["show"]
    [batch] = re.findall(r'name="batch" value="(\w+)"', clerk.get("/app/staff/invitations").text)
    assert clerk.submit("/app/staff/invitations/letters", batch=batch).json()["show"].count("/app/l/") == 1
    assert reader_of(world, link) == silent.id
    assert world.all(Decision, Decision.kind == "citizen.invited")[0].facts["by"] == f"staff:{clerk.id}"


def test_a_replaced_phone_ends_the_links_and_an_older_page_overwrites_nothing(world):
    subscriber, program, clerk = world.subscriber(0, (), phone=PHONE), world.program("clerk"), world.staff()
    path, page = f"/citizens/{subscriber.id}", f"/app/staff/people/{subscriber.id}"
    link = program.post(f"{path}/invitations", json={"by": "letter"}).json()["link"]
    seen = re.search(r'name="seen" value="(\w+)"', clerk.get(page).text)[1]
    assert "We will write to you" in subscriber.read(subscriber.do("/app/me/contact", language="en"))
    assert (
        clerk.submit(f"{page}/contact", seen=seen, name="S", phone="0533 765 43 21").json()["code"]
        == "changed_meanwhile"
    )

    version = program.patch(path, json={"email": "sample@example.org"}).json()["contact_version"]
    assert reader_of(world, link) == subscriber.id and "By letter" in clerk.read(page)
    same = {"name": "Sample subscriber", "email": "sample@example.org", "language": "en"}
    clerk.do(f"{page}/contact", seen=version, phone="0533 765 43 21", **same)
    assert reader_of(world, link) is None and subscriber.get("/app/me").url.path == "/app/sign-in"
    assert "Not invited yet" in clerk.read(page)
    assert [(one.phone, one.language) for one in world.all(Person)] == [("+905337654321", "en")]
    assert world.all(Decision)[-1].facts == {
        "corrects": [one for one in world.all(Decision) if one.kind == "contact.changed"][-2].entry.leaf.hex(),
        "before": {"phone": PHONE},
        "after": {"phone": "+905337654321"},
        "by": f"staff:{clerk.id}",
        "about": world.all(Person)[0].subject,
    }
    assert [one.code for one in world.all(Notification)] == ["contact_changed"]
