"""From a hold to a refund, with a passkey for everyone and a message for every clock."""

import re

from muhur.core.people.models import Person
from muhur.desks.water.inspections.models import SignedVerdict, Verdict
from muhur.shared.accounts.models import Account
from muhur.shared.messages.models import Notification
from scripts.testbed.carriers import link_in
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA
from tests import visits

CONTACT = {"phone": "+905321234567", "language": "en"}
DEPOSIT, COUNTERSIGN = "/app/me/deposit", "/app/staff/countersign"


def later(world, **duration):
    world.settle()
    world.travel(**duration)
    world.settle()
    world.run_schedules()
    world.send_messages()


def codes(world, person, prefix=""):
    notices = world.all(Notification, Notification.person_id == person.id)
    return [notice.code for notice in notices if notice.code.startswith(prefix)]


def answer(world, officer, action, **fields):
    page = f"{COUNTERSIGN}/{world.all(SignedVerdict)[-1].id}"
    shown = re.search(r'name="shown" value="(\w+)"', officer.get(page).text)
    return officer.submit(f"{page}/{action}", shown=shown[1] if shown else "", **fields).json()


def test_a_fraud_verdict_takes_two_officers_and_is_appealed_overturned_and_refunded_with_no_wallet(world, gateway):
    inspector, officer = world.passkey_staff("inspector", "inspector"), world.passkey_staff("clerk", "second_officer")
    arbiter, person = world.passkey_staff("arbiter", "appeals"), world.claim(world.subscriber(**CONTACT))
    person.do(f"{report(world, person, 1092)}/drop/confirm")
    world.settle()
    assert (world.standing(person).held, world.standing(person).anomalyConfirmed) == (250 * LIRA, True)

    visits.inspect(world, inspector, person, 1200)
    visit = visits.visit_of(world, person)
    assert "once a second officer has signed" in inspector.read(visit)
    assert not world.standing(person).flagged
    assert inspector.get(f"{COUNTERSIGN}/{world.all(SignedVerdict)[-1].id}").status_code == 403
    assert "another officer" in answer(world, world.staff(), "sign")["detail"]
    answer(world, officer, "send-back", note="The photo shows 1120")
    assert "The photo shows 1120" in inspector.read(visit)
    visits.sign(world, inspector, visit)
    visits.measure(inspector, visit, 1120)
    assert answer(world, officer, "sign")["code"] == "not_waiting"
    visits.sign(world, inspector, visit)
    assert answer(world, officer, "sign") == {"location": COUNTERSIGN}
    assert inspector.submit(f"{visit}/sign").json()["code"] == "already_sent"
    world.send_messages()
    debt = world.standing(person).debt
    assert world.all(Verdict)[0].finding.m3 == 1120
    assert re.search(
        r"is forfeited, and you owe .* You can appeal. You have until \d+ \w+ 20", gateway.received[-1].body
    )

    later(world, days=24)
    assert "The time to appeal against the verdict of your inspection is nearly over" in gateway.received[-1].body
    [account] = world.all(Account, Account.person_id == person.id)
    world.pay_in(account, debt, is_debt=True)
    person.do("/app/me/appeals/verdict-0", statement="A pipe had burst")
    world.settle()
    arbiter.do(f"/app/staff/appeals/{person.address}/verdict-0/overturn", reason="innocent_cause")
    later(world, minutes=10)
    assert (world.standing(person).deposit, world.standing(person).refund) == (500 * LIRA, 0)
    assert "refund_claimed" in codes(world, person)
    assert [text for text in gateway.received if "fraud" in text.body.lower()] == []
    assert world.verify()


def test_a_forfeit_stays_in_the_vault_until_its_citizen_has_been_told(world):
    inspector, clerk = visits.hire(world), world.staff()
    by_letter, in_the_app, at_the_counter = (world.subscriber(name=f"Sample {number}") for number in range(3))
    for person in (by_letter, in_the_app, at_the_counter):
        visits.ask_for_inspection(world, person)
        visits.inspect(world, inspector, person, 1200)
    clerk.do(f"/app/staff/appeals/{at_the_counter.address}/verdict-0/at-the-counter", statement="I was away")
    later(world, days=31)
    assert "I was away" in clerk.read(f"/app/staff/appeals/{at_the_counter.address}/verdict-0")

    def released():
        return [bool(world.standing(person).forfeits[0].released) for person in (by_letter, in_the_app)]

    assert released() == [False, False]
    assert "Its forfeit stays in the vault" in clerk.read(f"/app/staff/people/{by_letter.id}")
    clerk.do(f"/app/staff/inbox/letters/{by_letter.id}", up_to=10**6)
    later(world, minutes=10)
    assert released() == [True, False]
    in_the_app.read("/app/me/appeals")
    later(world, minutes=10)
    assert released() == [True, True]


def test_an_expired_hold_comes_back_to_an_account_by_itself_and_a_wallet_is_told_to_claim_it(world):
    person, with_wallet = world.subscriber(), visits.held_citizen(world)
    report(world, person, 1092)
    later(world, days=89)
    assert world.standing(person).held == 250 * LIRA
    later(world, days=2)
    assert (world.standing(person).held, world.standing(person).deposit) == (0, 500 * LIRA)
    assert (codes(world, person, "hold"), codes(world, with_wallet, "hold")) == (["hold_back"], ["hold_over"])


def test_the_dates_that_a_notice_promises_hold_and_its_window_cannot_pass_unseen(world):
    inspector, person = world.passkey_staff("inspector", "inspector"), world.claim(world.subscriber())
    person.do(f"{DEPOSIT}/notice")
    world.chain_work.step()
    while not world.standing(person).noticeGivenAt or "You have given notice" not in person.read(DEPOSIT):
        world.chain_work.step()
    promised = re.search(r"from .* at the earliest, and from .* at the latest", person.read(DEPOSIT))[0]
    world.settle()
    assert world.standing(person).inspectionId
    assert promised in person.read(DEPOSIT)
    assert promised in person.read("/app/me/messages")

    for _ in range(2):
        visits.inspect(world, inspector, person, 1105)
        if codes(world, person, "window") == ["window_set"]:
            visits.ask_for_inspection(world, person)
    for days in (30, 1, 11, 3):
        later(world, days=days)
    assert [code[7:] for code in codes(world, person, "window")] == ["set", "moved", "set", "open", "closing", "closed"]


def test_with_every_phone_lost_a_replacement_leads_to_a_new_account_that_a_link_can_claim(world):
    clerk, arbiter = world.passkey_staff("clerk", "wallet_proposer"), world.passkey_staff("arbiter", "wallet_approver")
    person = world.claim(world.subscriber())
    page = f"/app/staff/replacements/{person.address}"
    clerk.do(f"{page}/propose", to_account="yes")
    world.settle()
    person.do("/app/me/wallet/keep")
    world.settle()
    clerk.do(f"{page}/propose", to_account="yes")
    world.settle()
    [_, new] = world.all(Account, Account.person_id == person.id)
    arbiter.do(f"{page}/approve", wallet=new.address)
    letter = clerk.submit(f"/app/staff/people/{person.id}/invitation/letter").json()["show"]
    world.settle()
    later(world, days=14, minutes=1)
    assert world.all(Person, Person.id == person.id)[0].wallet == new.address
    assert world.chain.view("DepositVault", "deposits", new.address) == 500 * LIRA
    assert codes(world, person, "new_account")[-2:] == ["new_account_approved", "new_account_completed"]
    assert "no longer works" in world.visitor().read(link_in(letter))
    assert "no passkey yet" in clerk.read(f"/app/staff/people/{person.id}")
