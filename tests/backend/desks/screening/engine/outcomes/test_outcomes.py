import pytest

from muhur.core.ledger.models import Decision
from muhur.core.tables import exports
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import tables
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur_oracle.tables import TableError
from tests.desks import add_rule, import_text, pay, send


def labelled(world):
    references = {event.id: event.reference for event in world.all(StoredEvent)}
    return [(references[label.event_id], label.is_fraud, label.source) for label in world.all(KnownOutcome)]


def test_a_rule_counts_frauds_as_they_were_known_at_the_events_time_and_replays(world):
    api = world.program("analyst")
    add_rule(api, "frauds_14d_count_by_merchant >= 1 && frauds_14d_sum_by_merchant > 0", "reject")
    for name in ("P1", "P2"):
        pay(api, payment_id=name, merchant="Shop", timestamp="2026-03-01T10:00Z")
    for name, is_fraud, day in [("P1", True, "08"), ("P2", True, "10"), ("P1", False, "12")]:
        known = {"payment_id": name, "is_fraud": is_fraud, "known_at": f"2026-03-{day}T10:00Z"}
        assert [api.post("/outcomes", json=known).json()["is_new"] for _ in range(2)] == [True, False]

    def counted(moment, merchant="Shop"):
        pay(api, merchant=merchant, timestamp=f"2026-03-{moment}Z")
        return int(world.all(Decision)[-1].facts["values"]["frauds_14d_count_by_merchant"])

    moments = ["08T09:59", "08T10:00", "11T10:00", "13T10:00", "15T10:00"]
    assert [counted(moment) for moment in moments] == [0, 1, 2, 1, 0]
    assert counted("11T10:00", "Other") == 0
    world.settle()
    assert world.verify().replayed == 8


def test_a_closed_case_speaks_for_all_its_events_and_staff_can_say_otherwise(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    add_rule(api, "value > 500", "PAYMENT_REVIEW")
    answers = [send(api, event_id=name, value=value) for name, value in [("A", 600), ("small", 1), ("B", 700)]]
    api.patch(f"/fraud-cases/{answers[0]['case_id']}", json={"outcome": "fraud", "note": "Confirmed."})
    page = analyst.do(f"/app/staff/outcomes/{world.all(StoredEvent)[0].id}", outcome="not_fraud")
    assert labelled(world) == [("A", True, "case"), ("B", True, "case"), ("A", False, "label")]
    assert "from a closed case. Not fraud Known since" in analyst.read(page)


def test_a_chargeback_marks_the_payment_that_it_names_or_the_one_that_agrees_with_it(world):
    api = world.program("analyst")
    for name, user, amount in [("named", None, 5), ("same", "U1", "70.00"), ("other", "U1", 71), ("theirs", "U2", 70)]:
        pay(api, amount, payment_id=name, user_id=user, timestamp="2026-03-01T10:00Z")
    for details in [{"meta": "payment_id=named"}, {"value": 70}, {"value": 1}, {"meta": "payment_id=theirs"}]:
        send(api, event_type="CHARGEBACK", **details)
    assert labelled(world) == [("named", True, "chargeback"), ("same", True, "chargeback")]


def test_labels_are_imported_whole_or_not_at_all_and_outlive_a_later_decision(world):
    import_text(world, "payments", "payment_id,amount,timestamp\nP1,5,2026-03-01T10:00Z\n")
    for bad, cause in [("P9,1,", "Nothing with the id P9"), ("P1,1,2026-02-01", "cannot be known before")]:
        with pytest.raises(TableError, match=f"Line 3.*{cause}"):
            import_text(world, "outcomes", f"payment_id,is_fraud,known_at\nP1,0,\n{bad}\n")
    assert import_text(world, "outcomes", "payment_id,is_fraud\nP1,yes\n").added == 1
    pay(world.program("analyst"), 5, payment_id="P1", timestamp="2026-03-01T10:00Z")
    assert labelled(world) == [("P1", True, "label")]
    with world.db.read() as session:
        text = "".join(exports.csv_lines(tables.OUTCOMES.columns, tables.OUTCOMES.export(world.platform, session)))
    assert import_text(world, "outcomes", text).unchanged == 1


def test_an_outcome_cannot_be_known_in_the_future(world):
    pay(api := world.program(), payment_id="P")
    known = {"payment_id": "P", "is_fraud": True, "known_at": "2090-01-01T00:00Z"}
    assert api.post("/outcomes", json=known).json()["code"] == "known_too_late"


def test_two_chargebacks_of_one_amount_mark_two_payments(world):
    api = world.program()
    for hour, kind in enumerate(["PAYMENT", "PAYMENT", "CHARGEBACK", "CHARGEBACK"]):
        send(api, f"1{hour}:00:00", event_id=f"E{hour}", event_type=kind)
    assert [reference for reference, *_ in labelled(world)] == ["E1", "E0"]
