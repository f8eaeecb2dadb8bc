"""Decisions that follow from their facts, but whose facts do not follow from the ledger's earlier entries."""

import json
from copy import deepcopy
from datetime import datetime, timedelta

import pytest
from cryptography.hazmat.primitives.asymmetric import ec

from muhur.core.ledger.models import LedgerEntry, Policy
from muhur.desks.water.homes.models import Absence, MeterIndex
from muhur.desks.water.inspections.models import Finding
from muhur.desks.water.readings import drops
from muhur.shared.accounts.models import Account
from muhur_oracle.judges import JUDGES
from muhur_oracle.ledger.entry import timestamp
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA
from tests.bank import Bank
from tests.desks import add_rule, import_text, pay, send
from tests.forging import (
    VAULT,
    assert_found,
    assert_lies,
    faults,
    forge,
    index_of,
    judged,
    last,
    order,
    seal,
    verify,
)
from tests.visits import held_citizen, hire, measure, visit_of
from tests.visits import send as send_verdict

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]


def next_reading(honest, ahead=timedelta(seconds=1), **changes):
    """The facts of a reading that could honestly follow, with the same figure."""
    facts = deepcopy(honest.facts["value"])
    at = timestamp(datetime.fromisoformat(facts["reading"]["at"]) + ahead)
    own = [at, facts["reading"]["meter"], 9000 + facts["bill"], facts["reading"]["index"], 5, "photo", False]
    following = {"history": [*facts["history"], facts["reading"]], "reading": {**facts["reading"], "at": at}}
    return facts | following | {"bill": own[2], "revision": facts["revision"] + 1, "indexes": [own], **changes}


def inflated(history):
    return [{**point, "index": point["index"] - 100 * (len(history) - place)} for place, point in enumerate(history, 1)]


def homes(world, count):
    citizens = [world.citizen(deposit=0) for _ in range(count)]
    for citizen in citizens:
        report(world, citizen, 1105)
    return [last(world, "meter.reading", citizen) for citizen in citizens]


def test_the_same_bill_judged_again_with_an_invented_history_fails(world):
    citizen = world.citizen()
    report(world, citizen, 1105)
    honest = last(world, "meter.reading")
    leaf = judged(world, honest, {**honest.facts["value"], "history": inflated(honest.facts["value"]["history"])})
    outcome = world.all(LedgerEntry)[-1].envelope["outcome"]
    order(world, "submitFraudEvidence", citizen.address, f"0x{leaf.hex()}", outcome["score"], outcome["hold_bps"])
    result = verify(world)
    assert world.standing(citizen).held == 250 * LIRA
    assert result.exit_code == 1
    assert f"judges bill 1 again: entry {index_of(world, honest.leaf)} is its decision" in str(result.exception)


def test_a_readings_facts_must_agree_with_its_homes_earlier_entries(world):
    fair, *lying = homes(world, 11)
    allowed = judged(world, fair, next_reading(fair))
    away = [{"start": "2026-01-01T00:00:00Z", "end": "2026-02-01T00:00:00Z"}]
    changes = [
        (
            lambda facts: {"history": inflated(facts["history"])},
            "disagrees with its home's earlier entries: none gives",
        ),
        (lambda facts: {"history": facts["history"][:-1]}, "it leaves out 1105 m³"),
        (lambda facts: {"inspected_at": facts["history"][0]["at"]}, "another time of the last inspection"),
        (lambda facts: {"absences": away}, "an absence that no earlier entry"),
        (lambda facts: {"wallet": fair.facts["value"]["wallet"]}, "names the wallet .*, which is not its home's"),
        (lambda facts: {"reading": {**facts["reading"], "index": 1106}}, "adds another index"),
        (lambda facts: {"revision": 7}, "is revision 7 of its home's history, where 3 should follow"),
        (lambda facts: {"about": "nobody"}, "a home that no earlier entry enrolled"),
        (lambda facts: {"ahead": timedelta(days=30)}, "dated, after the checkpoint that sealed it"),
        (lambda facts: {"about": None}, "does not say whom it is about"),
    ]
    lies = {
        judged(world, honest, next_reading(honest, **change(next_reading(honest)))): cause
        for honest, (change, cause) in zip(lying, changes, strict=True)
    }
    older = JUDGES["meter/1"](
        again := next_reading(world.all(LedgerEntry, LedgerEntry.leaf == allowed)[0]),
        world.all(Policy, Policy.name == "meter")[0].body,
    )
    lies[forge(world, fair, facts=again, judge="meter/1", reasons=older.reasons, outcome=older.outcome)] = (
        "names a later judge"
    )
    twice = {"about": "second", "wallet": fair.facts["value"]["wallet"], "meter": 99, "first_index": 0}
    facts = again | {"revision": again["revision"] + 1, "cause": None}
    facts["indexes"] = [[*again["indexes"][0][:2], 7777, 1120, 5, "photo", False]]
    lies[seal(world, "meter.history", facts)] = "with no reading behind it"
    for odd in (None, [], {"a": 1}):
        lies[seal(world, "citizen.enrolled", {"about": f"odd {odd}", "wallet": odd})] = "not in the form"
    assert_lies(world, lies | {seal(world, "citizen.enrolled", twice): "which entry .* gave to another home"})


def test_a_history_changes_only_by_a_correction_and_only_as_that_says(world):
    api, citizens = world.program(), [world.citizen(deposit=0) for _ in range(4)]
    world.settle()
    edited, removed, ignored, away = citizens

    def indexes(citizen):
        return api.get("/indexes", params={"person_id": citizen.id}).json()["items"]

    assert api.post(
        f"/citizens/{away.id}/absences",
        json={"since": str(world.today()), "until": str(world.today() + timedelta(days=9))},
    ).is_success
    corrected = indexes(ignored)[2]
    about = last(world, "citizen.enrolled", ignored).facts["value"]["about"]
    after = {"m3": 1061, "at": corrected["read_at"], "void": False}
    correction = seal(world, "meter.corrected", {"about": about, "index": corrected["id"], "after": after})
    first, second = indexes(edited)[1]["id"], indexes(removed)[1]["id"]
    with world.db.write() as session:
        session.get(MeterIndex, first).m3 += 1
        session.get(MeterIndex, second).is_void = True
        session.delete(session.merge(world.all(Absence)[0]))
    world.travel(days=3)
    for citizen in citizens:
        report(world, citizen, 1105)
    found = faults(world)
    expected = [f"ignores the correction in entry {index_of(world, correction)}", "leaves out the absence"]
    assert_found(found, ["rewrites its home's history, but names no correction"] * 2 + expected)

    rows = [row.facts["value"] for row in world.all(LedgerEntry) if row.envelope["kind"] == "meter.history"]
    [own] = [facts for facts in rows if facts["about"] == about]
    cause = seal(world, "meter.changed", {"about": about, "after": {"wheels": 6}})
    row = [*own["indexes"][1][:3], 1001, *own["indexes"][1][4:]]
    seal(world, "meter.history", {**own, "revision": 3, "indexes": [row], "cause": cause.hex()})
    assert_found(sorted(set(faults(world)) - set(found)), ["changes more of its home's history than its cause"])


def test_a_verdicts_facts_must_agree_with_its_homes_earlier_entries(world):
    inspector, citizens = hire(world), [held_citizen(world) for _ in range(2)]
    for citizen in citizens:
        measure(inspector, visit_of(world, citizen), 1300)
        send_verdict(world, inspector, visit_of(world, citizen))
    with world.db.write() as session:
        first, second = (session.merge(one) for one in world.all(Finding, Finding.facts.is_not(None)))
        first.facts = {**first.facts, "history": [first.facts["history"][0], *first.facts["history"][2:]]}
        second.facts = {name: said for name, said in second.facts.items() if name != "revision"}
    assert_found(faults(world), ["it leaves out 1014 m³", "has facts that are not in the form"])

    verdict = last(world, "inspection.verdict")
    refused = {**verdict.facts["value"], "finding": "access_refused", "refused_visits": 2, "real": None}
    judged(world, verdict, refused)
    assert any("counts 2 refused visits, but earlier entries record 0" in fault for fault in faults(world))


def test_a_credit_score_starts_from_the_accounts_last(world):
    bank = Bank(world)
    bank.open("A1", "A2", "A3", "A4")
    bank.run(ago=1)
    world.settle()
    scored = [row for row in world.all(LedgerEntry) if row.envelope["kind"] == "credit.scored"]
    assert world.verify().facts_derived == {"credit": 4}
    assert world.verify().facts_trusted == {"credit": {"own_records": 4 * 15}}

    def again(row, **changes):
        following = {"day": str(bank.day(0)), "previous": row.envelope["outcome"]["score"]}
        return judged(world, row, row.facts["value"] | following | changes)

    again(scored[0])
    lies = {
        again(scored[1], previous=3): "starts from the score 3, but entry .* left its account at",
        again(scored[2], day=str(bank.day(1))): "moves a score for .*, but entry .* moved it for",
        again(scored[3], about="other"): "scored for somebody else",
        again(scored[0], account=99): "no earlier entry scored its account",
    }
    assert_lies(world, lies)


def test_counters_are_worked_out_again_from_pseudonyms(world):
    api = world.program()
    counters = (
        "payments_1h_count",
        "payments_1h_sum_by_card",
        "payments_1h_distinct_user_by_device",
        "frauds_1h_count",
    )
    add_rule(api, " && ".join(f"{name} > 900" for name in counters) + " && amount > 9", "reject")
    ids = {"user_id": "user-zq7", "card": "card-zq7", "uniqueDeviceId": "device-zq7", "ipAddress": "203.0.113.77"}
    import_text(
        world,
        "payments",
        "payment_id,user_id,card,amount,timestamp\nzq7-old,user-zq7,card-zq7,7,2026-03-12T09:30:00Z\n",
    )
    assert api.post(
        "/outcomes", json={"payment_id": "zq7-old", "is_fraud": True, "known_at": "2026-03-12T09:40:00Z"}
    ).is_success
    world.settle()
    world.travel(hours=2)
    for minute in (10, 20, 15):
        pay(api, 100, payment_id=f"zq7-{minute}", timestamp=f"2026-03-12T10:{minute}:00Z", **ids)
    world.settle()
    honest = last(world, "payment")
    values = honest.facts["value"]["values"]
    assert [values[name] for name in counters] == ["3", "207", "1", "1"]
    assert world.verify().facts_derived == {"payments": 12}
    assert "zq7" not in world.export().read_text() and "203.0.113" not in world.export().read_text()

    def changed(number, said, *lacking):
        """The first payment of another user, card and device."""
        fresh = {f"@{name}": f"{name}{number}" for name in ("id", "about", "card", "device")}
        first = dict(zip(counters, ("1", "100", "1", "0"), strict=True))
        given = {name: text for name, text in (values | fresh | first | said).items() if name not in lacking}
        return judged(world, honest, {"desk": "payments", "values": given})

    changed(0, {})
    hidden = {"@card": values["@card"], "payments_1h_sum_by_card": "300"}
    lies = {
        **{changed(n, {name: "5"}): f"has 5 as its {name}, but the sealed" for n, name in enumerate(counters, 1)},
        changed(5, hidden): "has 300 as its payments_1h_sum_by_card, but the sealed events give 307",
        changed(6, {}, "payments_1h_count"): "another payments_1h_count than its sealed event",
        changed(7, {"amount": "5000"}): "another amount than its sealed event",
        changed(8, {"@id": values["@id"]}): "has the event of entry .* a second time",
        changed(9, {}, "@about"): "does not say whom it is about",
        seal(world, "events.unsealed", {"until": "2030-01-01T00:00:00.000000Z"}): "says that an older release",
    }
    assert_lies(world, lies)


def test_habits_first_times_and_amounts_in_lira_must_follow_from_the_sealed_events(world):
    api, average, first, by_mail = world.program(), "payments_1h_avg", "is_new(card)", "payments_1h_count_by_meta_mail"
    add_rule(api, f"amount_try > 9 * {average} && {first} && {by_mail} > 9 && currency == 'USD'", "reject")
    pay(api, 100, user_id="U1", card="c", meta={"mail": "zq7"})
    world.settle()
    honest = last(world, "payment")
    values = honest.facts["value"]["values"]
    assert (values[f"@{average}"], values[first], values[by_mail]) == ("", "true", "1")
    assert "zq7" not in world.export().read_text()

    def changed(number, said, *lacking):
        fresh = {f"@{name}": f"{name}{number}" for name in ("id", "about", "field.meta.mail")}
        given = {name: text for name, text in (values | fresh | said).items() if name not in lacking}
        return judged(world, honest, {"desk": "payments", "values": given})

    changed(0, {})
    again = {"@about": values["@about"], first: "false", average: "100"}
    lies = {
        changed(1, {average: "100/3"}): f"has 100/3 as its {average}, but the sealed events give no value",
        changed(2, again, average): f"has no value as its {average}, but the sealed events give 100",
        changed(3, again | {first: "true"}): "has true as its is_new.card., but the sealed events give false",
        changed(4, {by_mail: "2"}): f"has 2 as its {by_mail}, but the sealed events give 1",
        changed(5, {"amount_try": "1"}): "another amount_try than its sealed event",
        changed(6, {"currency": "USD"}): "another currency than its sealed event",
        changed(7, {}, f"@{average}"): f"another {average} than its sealed event",
        changed(8, {}, "@field.meta.mail", by_mail): "another meta.mail than its sealed event",
    }
    assert_lies(world, lies)


def test_an_erasure_excuses_only_as_many_events_as_it_erased(world):
    api = world.program()
    add_rule(api, "payments_1h_count_by_merchant > 900", "PAYMENT_REVIEW")
    for user in ("U1", "U2"):
        send(api, user_id=user, meta={"merchant": "M1"})
    honest = last(world, "event")
    values = honest.facts["value"]["values"] | {"@id": "other", "payments_1h_count_by_merchant": "4"}
    leaf = judged(world, honest, {"desk": "events", "values": values})
    assert api.post("/users/U1/erasure").is_success
    assert_lies(world, {leaf: "has 4 as its payments_1h_count_by_merchant, but the sealed events give 2"})


def test_linked_frauds_must_follow_from_the_sealed_events_and_outcomes(world):
    api = world.program()
    add_rule(api, "linked_frauds > 900", "reject")
    for user in ("U1", "U2", "U3"):
        pay(api, payment_id=user, user_id=user, card="C")
    for user in ("U1", "U2"):
        assert api.post("/outcomes", json={"payment_id": user, "is_fraud": True}).is_success
    world.settle()
    world.travel(hours=2)
    pay(api, card="C")
    honest = last(world, "payment")
    values = honest.facts["value"]["values"]
    assert values["linked_frauds"] == "2"

    def changed(number, said, *lacking):
        given = values | {"@id": str(number), "linked_frauds": said}
        return judged(world, honest, {"desk": "payments", "values": {n: given[n] for n in given if n not in lacking}})

    changed(0, "2")
    lies = {
        changed(1, "0"): "has 0 as its linked_frauds, but the sealed events give 2",
        changed(2, "3"): "has 3 as its linked_frauds, but the sealed events give 2",
        changed(3, "2", "linked_frauds"): "another linked_frauds than its sealed event",
    }
    one_more = changed(4, "1")
    assert_lies(world, lies | {one_more: "has 1 as its linked_frauds, but the sealed events give 2"})
    # Nobody can tell any longer whether the erased person was a fraud, but they were only one.
    assert api.post("/users/U1/erasure").is_success
    assert_lies(world, {leaf: cause.replace("give 2", "give 1") for leaf, cause in lies.items()})


def test_linked_frauds_may_miss_an_outcome_that_was_sealed_just_before_but_that_is_a_finding(world):
    api = world.program()
    add_rule(api, "linked_frauds > 900", "reject")
    pay(api, payment_id="P", user_id="U1", card="C")
    assert api.post("/outcomes", json={"payment_id": "P", "is_fraud": True}).is_success
    pay(api, user_id="U2", card="C")
    honest = last(world, "payment")
    values = honest.facts["value"]["values"]
    judged(world, honest, {"desk": "payments", "values": values | {"@id": "raced", "linked_frauds": "0"}})
    world.settle()
    verified = world.verify()
    assert [finding.code for finding in verified.findings] == ["counter_raced"]
    assert verified.facts_trusted["payments"]["concurrent"] == 1
    leaf = judged(world, honest, {"desk": "payments", "values": values | {"@id": "invented", "linked_frauds": "2"}})
    assert_lies(world, {leaf: "has 2 as its linked_frauds, but the sealed events give 1"})


def test_lira_and_confirmations_on_the_chain_must_be_those_of_the_books(world):
    api, payer, other = world.program(), world.subscriber(deposit=0), world.subscriber(deposit=0)
    assert api.post(f"/citizens/{payer.id}/payments", json={"amount": "500", "reference": "R1"}).is_success
    citizen = held_citizen(world, confirms=True)
    assert (world.verify().facts_derived["lira"], world.verify().facts_derived["meter"]) == (1, 3 + 1)

    [ordered] = [row for row in world.all(LedgerEntry) if row.envelope["kind"] == "lira.ordered"]
    facts, ids = ordered.facts["value"], [f"0x{number:064x}" for number in range(4)]
    again = forge(world, ordered, facts=facts | {"id": ids[0]})
    short = forge(world, ordered, facts=facts | {"id": ids[1]})
    seal(world, "lira.paid_out", {"about": facts["about"], "payout": 5, "lira": "500.00"})
    payout = {"about": facts["about"], "id": "d", "amount": facts["amount"], "payout": 5, "returns": None}
    lies = {
        forge(world, ordered, facts=payout | {"wallet": citizen.address}): "which is not its home's",
        forge(world, ordered, facts=facts | {"id": "a", "amount": str(400 * LIRA)}): "but the books have 500.00 lira",
        forge(world, ordered, facts=facts | {"id": "b", "payments": [7]}): "the books of this person do not have",
        forge(world, ordered, facts=facts | {"id": "c", "wallet": other.address}): "which is not its home's",
        again: "took the payment 1 to the chain again",
        short: f"but transaction .* moves {5 * LIRA} units",
    }
    for public_id, lira in zip(ids, (500, 5, 9), strict=False):
        world.transact(world.office, "CashDesk", "credit", public_id, payer.address, lira * LIRA)
    world.transact(world.office, "CashDesk", "payOut", ids[3], payer.address, 9 * LIRA)
    signed = last(world, "meter.drop").facts["value"]
    message = signed["message"] | {"billId": 77, "nonce": 1}
    signature = citizen.wallet.sign("typed", ["", json.dumps(drops._typed_data(world.chain, message))])
    order(world, "recordAnomalyConfirmation", citizen.address, 77, True, 1, message["deadline"], signature)
    [account] = world.all(Account, Account.person_id == payer.id)
    notice = world.chain.call(VAULT, "giveNotice")
    world.transact(world.office, "Accounts", "actFor", account.salt, notice["to"], notice["data"], 7)
    key = ec.generate_private_key(ec.SECP256R1()).public_key().public_numbers()
    world.transact(world.office, "Accounts", "claim", account.salt, f"0x{key.x:064x}{key.y:064x}")
    found = faults(world)
    unsealed = [
        f"^the {what} on .* has no entry"
        for what in ("payment", "payout", "confirmation", "counter act", "first passkey")
    ]
    assert_found(found, [*(f"^entry {index_of(world, leaf)} .*{cause}" for leaf, cause in lies.items()), *unsealed])


def test_a_new_ledger_has_no_older_events_to_excuse_a_counter(world):
    import_text(world, "enrolments", "name,serial,first_index\nSample,10268023,5")
    assert_lies(
        world, {seal(world, "events.unsealed", {"until": "2999-01-01T00:00:00Z"}): "says that an older release"}
    )
