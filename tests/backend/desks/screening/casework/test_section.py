import re

from muhur.desks.screening.engine.models import StoredEvent
from tests.desks import add_rule, pay, send


def test_a_case_shows_its_payments_what_fired_and_what_is_usual(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    add_rule(api, "value > 5000", "PAYMENT_REVIEW", rule_id="ev")
    for hour, value in [("07", 100), ("08", 300), ("09", 200)]:
        send(api, f"{hour}:00:00", value=value, meta="merchant=Bakkal;card=c1;device_id=d1")
    earlier = send(api, "09:30:00", value=5001, event_id="old")["case_id"]
    api.patch(f"/fraud-cases/{earlier}", json={"outcome": "not_fraud", "reason": "confirmed", "note": "Theirs."})
    case = send(api, value=9000, event_id="<i>E9", meta="merchant=Kuyumcu;card=c1;device_id=d2")["case_id"]
    send(api, "10:05:00", value=7000, unit="USD")
    text = analyst.read(f"/app/staff/cases/{case}")
    for said in [
        "At stake 9,000 TL",
        "Events and payments in this case: 2",
        "<i>E9",
        "Kuyumcu new",
        "d2 new",
        "7,000 USD",
        "leaves out amounts in a currency that had no exchange rate",
        "What fired",
        "Earlier amounts: 4. The middle one was 200 TL, and the largest 5,001 TL.",
        "Outside this case 5,601 In this case 9,000",
        f"#{earlier} Payment fraud Medium 5,001 TL Not fraud The customer confirmed",
    ]:
        assert said in text, text
    ids = re.findall(r' id="([^"]+)"', analyst.get(f"/app/staff/cases/{case}").text)
    assert len(ids) == len(set(ids))
    assert "c1 new" not in text and "fired and decided" not in text


def test_a_value_goes_on_a_list_from_the_case_and_into_its_history(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    add_rule(api, "amount > 500", "reject", opens_case=True)
    case, other = (pay(api, 900, user_id=user, card=f"card-{user}")["case_id"] for user in ("U1", "U2"))
    path, adding = f"/app/staff/list-items/{world.all(StoredEvent)[0].id}", {"field": "card", "name": "stolen"}
    assert analyst.submit(path, case=other, **adding).status_code == 404
    text = analyst.read(analyst.do(path, case=case, back=f"/app/staff/cases/{case}", **adding))
    assert "card-U1 was added to @stolen" in text and f"Added to a list · {analyst.username}" in text
