import re

import pytest
from pydantic import SecretStr

from muhur.base import clock
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.people.models import Person
from muhur.shared.messages import gateways, service, told, wording
from muhur.shared.messages.models import Notification, Outgoing
from scripts.testbed.carriers import MailServer, link_in

PHONE = "+905321234567"
LETTERS = "/app/staff/inbox/letters"


def reader(world, **contact):
    return world.subscriber(deposit=0, months=(), **contact)


def tell(world, person, code="block_lifted", **values):
    with world.db.write() as session:
        service.notify(session, person.id, code, **values)


def fates(world):
    return [(one.channel, one.state, one.attempts) for one in world.all(Outgoing)]


def is_told(world, person, topic):
    with world.db.read() as session:
        return told.is_told(session, person.id, topic)


def test_a_burst_makes_one_text_and_one_email_in_the_readers_language(world, gateway):
    with MailServer() as mail:
        world.platform.settings.smtp_url = SecretStr(mail.url)
        world.platform.settings.mail_from = "Örnek Su <su@example.com>"
        turk, briton = (
            reader(world, phone=PHONE, reference="A-17", email="o'ornek+su@example.com"),
            reader(world, email="nobody@example.com"),
        )
        for _ in range(3):
            tell(world, turk)
            tell(world, turk, service.WORDED, tr="DOLANDIRICILIK şüphesi <b>", en="Fraud")
            world.travel(seconds=6)
            world.settle()
        tell(world, briton)
        assert gateway.received == []
        world.send_messages()
    [text], [email] = gateway.received, mail.received
    assert (text.number, text.body[:14]) == ("5321234567", "Abonelik A-17:")
    assert text.body.count("blok kaldırıldı") == 1
    assert "DOLANDIR" not in text.body
    assert (email["To"], email["From"]) == ("o'ornek+su@example.com", "Örnek Su <su@example.com>")
    assert "DOLANDIRICILIK şüphesi <b>" in email.get_content()
    assert link_in(text.body) != link_in(email.get_content())
    assert fates(world) == [("text", "handed_over", 1), ("email", "handed_over", 1), ("email", "failed", 1)]
    assert re.search("E-mail Failed .*550.*No such mailbox", world.staff().read("/app/staff/inbox"))


def test_texts_wait_for_daytime_unless_they_were_asked_for(world, gateway):
    settings = world.platform.settings
    settings.text_hours = "9-21"
    world.travel(hours=(22 - clock.now().astimezone(settings.timezone).hour) % 24)
    sleeper, asker = reader(world, phone=PHONE, language="en"), reader(world, phone="+447400123456")
    tell(world, asker, at_once=True)
    for code in ("block_lifted", "chain_undone"):
        tell(world, sleeper, code)
        world.send_messages()
        world.travel(hours=2)
    assert [text.number for text in gateway.received] == ["00447400123456"]
    world.travel(hours=7)
    world.settle()
    [_, text] = gateway.received
    assert re.match("The block on your account was lifted. The chain has dropped", text.body)


def test_a_gateway_that_fails_or_hangs_is_tried_again(world, gateway, monkeypatch):
    monkeypatch.setattr(gateways, "TIMEOUT_SECONDS", 0.3)
    gateway.troubles = ["fail", "hang", "wrong_password"]
    person, errors = reader(world, phone=PHONE), []
    tell(world, person, key="matter:1", at_once=True)
    while world.settle() or not is_told(world, person, "matter:"):
        errors.append(world.all(Outgoing)[0].last_error)
        world.travel(hours=1)
    assert [error[:21] for error in errors] == ["Netgsm: HTTP 502, cod", "Netgsm: ReadTimeout", "Netgsm: code 30: the "]
    assert (len(gateway.received), fates(world)) == (1, [("text", "handed_over", 4)])
    [notice] = world.program().get("/notifications").json()["items"]
    assert [(one["channel"], one["state"]) for one in notice["deliveries"]] == [("text", "handed_over")]


def test_people_who_cannot_be_reached_are_listed_until_a_letter_a_new_number_or_the_app_tells_them(world, gateway):
    gateway.troubles = ["refuse"]
    refused = reader(world, name="Sample refused", phone=PHONE)
    landline, online = reader(world, name="Sample landline", phone="+902121234567"), reader(world, name="Sample online")
    for person in (refused, landline, online):
        tell(world, person, key=f"matter:{person.id}")
    world.send_messages()
    clerk = world.staff()

    def listed():
        return re.findall(r"Sample (\w+)", clerk.read(LETTERS).partition("Latest letters")[0])

    assert listed() == ["refused", "landline", "online"]
    online.read("/app/me")
    assert clerk.submit(f"{LETTERS}/{landline.id}/send-again").json()["code"] == "no_carrier"
    with world.db.write() as session:
        session.get_one(Person, refused.id).phone = "+905329999999"
    clerk.do(f"{LETTERS}/{refused.id}/send-again")
    world.settle()
    assert ([text.number for text in gateway.received], listed()) == (["5329999999"], ["landline"])

    up_to = re.search(r'name="up_to" value="(\d+)"', clerk.get(f"{LETTERS}/{landline.id}").text)[1]
    letter = clerk.submit(f"{LETTERS}/{landline.id}/print", up_to=up_to).json()["show"]
    assert "Sayın Sample landline" in letter
    assert "It works once" in world.visitor().read(link_in(letter))
    tell(world, landline, key="later")
    world.send_messages()
    clerk.do(f"{LETTERS}/{landline.id}", up_to=up_to)
    assert (is_told(world, landline, "matter:"), is_told(world, landline, "later")) == (True, False)
    assert clerk.submit(f"{LETTERS}/{landline.id}", up_to=up_to).json()["code"] == "nothing_to_tell"
    clerk.do(f"{LETTERS}/posted/{world.all(Outgoing)[-1].id}/take-back")
    assert not is_told(world, landline, "matter:")


def test_a_deadline_that_went_to_a_wrong_number_goes_again_and_counts_only_then(world, gateway):
    person, api = reader(world, phone=PHONE, language="en"), world.program()
    tell(world, person, key="matter:1", deadline_time=str(world.real_time() + 3600))
    world.send_messages()
    person.read("/app/me")
    assert api.patch(f"/citizens/{person.id}", json={"phone": "0532 999 99 99"}).is_success
    assert not is_told(world, person, "matter:")
    world.travel(hours=2)
    world.settle()
    assert (gateway.received[1].number, is_told(world, person, "matter:")) == ("5329999999", True)
    assert "That time ran out on" in gateway.received[1].body


@pytest.mark.sqlite_only
def test_with_no_carrier_messages_stay_in_the_app(world):
    tell(world, reader(world, phone=PHONE))
    world.send_messages()
    assert (fates(world), world.all(Notification)[0].send_after) == ([], None)


@pytest.mark.sqlite_only
@pytest.mark.parametrize("language", ["en", "tr"])
def test_no_text_accuses_anyone_or_grows_past_its_limit(world, language):
    words = {code: sentence for code, sentence in world.platform.words.items() if code.startswith("notice.")}
    notices = [
        Notification(id=number, code=code[7:], values=dict.fromkeys(re.findall(r"%\((\w+)\)", sentence), "1"))
        for number, (code, sentence) in enumerate(words.items())
    ]
    person = Person(name="Sample", language=language)
    texts = [wording.word(world.platform, person, [notice], None).text for notice in notices]
    assert len(texts) > 30
    assert [text for text in texts if re.search("fraud|usulsüz", text, re.I)] == []
    notices[0].key = "dated"
    together = wording.word(world.platform, person, notices, None).text
    assert together.startswith(texts[0])
    assert len(together) < wording.MAX_TEXT + 60


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"smtp_url": "mail.example.com:25", "mail_from": "a@example.com"}, "MUHUR_SMTP_URL"),
        ({"smtp_url": "smtp://127.0.0.1:port", "mail_from": "a@example.com"}, "MUHUR_SMTP_URL"),
        ({"smtp_url": "smtp://127.0.0.1:25"}, "MUHUR_MAIL_FROM"),
        ({"sms_url": "netgsm://user@SENDER"}, "MUHUR_SMS_URL"),
        ({"sms_url": "pigeon://loft"}, "MUHUR_SMS_URL"),
    ],
)
def test_a_carriers_address_that_cannot_work_is_named(settings, named):
    with pytest.raises(SetupError, match=named):
        gateways.check(Settings(**settings))
