import logging

from muhur.base.roles import COMMAND_LINE
from muhur.core.tables import service as imports
from muhur.desks.screening.engine.lookups.tables import BINS
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.tables import TableOptions
from tests.desks import add_rule, pay, send


def test_a_merchants_exemption_beats_a_global_rejection_only_with_a_lower_priority(world):
    api = world.program("analyst")
    add_rule(api, "amount > 1000", "reject")
    exemption = add_rule(api, "amount < 5000", "process_non_3d", merchant="M1")
    assert pay(api, 2000, merchant="M1")["action"] == "reject"
    api.put(f"/risk-rules/{exemption['rule_id']}", json={"priority": 1})
    assert [pay(api, 2000, **at)["action"] for at in ({"merchant_id": "M1"}, {"merchant": "M2"}, {})] == [
        "process_non_3d",
        "reject",
        "reject",
    ]
    world.settle()
    assert world.verify().replayed == 4


def test_the_answer_when_no_rule_fires_is_policy(world):
    api = world.program("analyst")
    assert pay(api)["action"] == "process_non_3d"
    world.staff("analyst").do("/app/staff/rules/payment-default", payment_default="force_3d")
    assert (pay(api)["action"], pay(api)["triggered_rules"]) == ("force_3d", [])


def test_the_hour_is_the_operators_own(world):
    api = world.program("analyst")
    add_rule(api, "hourOfDay between '02:00' and '05:00'", "force_3d")
    times = ["2026-03-11T23:00:00Z", "2026-03-12T04:59:59", "2026-03-12T02:00:00Z", "2026-03-12T01:59:59"]
    assert [bool(pay(api, timestamp=time)["triggered_rules"]) for time in times] == [True, True, False, False]


def test_a_cards_country_comes_from_the_longest_known_bin_unless_it_is_given(world):
    api = world.program("analyst")
    imports.run(world.platform, BINS, b"bin,country\n400000,TR\n40000012,DE\n", TableOptions(), COMMAND_LINE)
    add_rule(api, "cardCountry notIn ['TR']", "reject")
    cards = [
        {"cardBin": "40000012"},
        {"cardBin": "40000099"},
        {"cardBin": "500000"},
        {"cardBin": "400000", "cardCountry": "fr"},
    ]
    assert [pay(api, **card)["action"] == "reject" for card in cards] == [True, False, False, True]


def test_a_payment_sent_to_both_desks_counts_once_and_chargebacks_count_at_both(world):
    api = world.program("analyst")
    add_rule(api, "payments_1h_count == 1 && chargebacks_30d_count_by_merchant == 1", "force_3d")
    send(api, "10:00:00")
    send(api, "09:00:00", event_type="CHARGEBACK", meta="merchant=M1")
    assert pay(api, user_id="U1", merchant="M1", timestamp="2026-03-12T10:00:00Z")["action"] == "force_3d"


def test_a_full_card_number_is_refused_and_neither_stored_nor_repeated(world, caplog):
    api, number = world.program("analyst"), "4111111111111111"
    caplog.set_level(logging.DEBUG)
    fields = ("cardNumber", "card", "cardBin", "uniqueDeviceId", "payment_id", "merchant", "other")
    for sent in [*({field: number} for field in fields), {"card": int(number)}, {"meta": {"n": number}}, {number: 1}]:
        response = api.post("/payments/evaluate", json={"amount": 1, **sent})
        assert (response.status_code, "full card number" in response.text) == (422, True)
        assert number not in response.text
    assert world.all(StoredEvent) == []
    assert number not in caplog.text
    assert pay(api, uniqueDeviceId="490154203237518")["action"] == "process_non_3d"
