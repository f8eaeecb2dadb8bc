import html
import io
import re
from itertools import combinations
from zipfile import ZipFile

import pytest

from muhur.base.database import paging
from muhur.core.people.models import Person
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.links import drawing, graph, history
from scripts.testbed.world import words
from tests.desks import add_rule, event, import_text, pay, send

MARKUP = '<b x="1">&a=b#/?'


@pytest.fixture
def api(world):
    return world.program()


@pytest.fixture
def analyst(world):
    return world.staff("analyst")


def use(api, *pairs):
    """Each is a user and the meta of an event, whose id is `USER-PLACE`."""
    sent = [event(event_id=f"{user}-{place}", user_id=user, meta=meta) for place, (user, meta) in enumerate(pairs)]
    assert api.post("/events/batch", json=sent).status_code == 200


def label(api, is_fraud, **named):
    assert api.post("/outcomes", json={"is_fraud": is_fraud, **named}).is_success


def links(api, user):
    return [(each["user_id"], each["by"], each["value"]) for each in api.get(f"/users/{user}/links").json()["items"]]


def person(world, user):
    [found] = world.all(Person, Person.reference == user)
    return found


def section(page):
    found = re.search(r'<section class="whole" id="links">.*?</section>', page, re.S)
    return found and found[0]


def rows(part):
    cells = (re.findall(r"<td.*?</td>", row, re.S) for row in re.findall(r"<tr>.*?</tr>", part, re.S))
    return [[" ".join(html.unescape(re.sub("<[^>]+>", "", cell)).split()) for cell in row] for row in cells if row]


def graph_of(world, user):
    with world.db.read() as session:
        return graph.of_person(session, person(world, user))


def test_the_api_lists_who_shares_what_at_either_desk_and_who_is_a_fraud_by_the_latest_outcome(world, api):
    use(api, ("A/1", "card=C;device_id=D;ip=[2001:DB8::1]:443;merchant=M;email=e"), ("B", "card=C"), ("B", "card=C"))
    use(api, ("Shopper", "merchant=M;email=e;device_id=C"))
    pay(api, payment_id="P", user_id="P", uniqueDeviceId="D", ipAddress="2001:db8:0::1")
    pay(api, card="C")
    import_text(world, "payments", "payment_id,timestamp,amount,user_id,card\nH,2026-01-01,5,Old,C\n")
    expected = [("B", "card", "C"), ("Old", "card", "C"), ("P", "device", "D"), ("P", "ip", "2001:db8::1")]
    assert links(api, "A/1") == expected

    first = api.get("/users/A/1/links?limit=3").json()
    last = api.get(f"/users/A/1/links?limit=3&cursor={first['next']}").json()
    assert ([each["by"] for each in last["items"]], last["next"], last["is_complete"]) == (["ip"], None, True)

    label(api, True, payment_id="P")
    label(api, True, event_id="B-1")
    label(api, False, event_id="B-1")
    assert [each["is_known_fraud"] for each in api.get("/users/A/1/links").json()["items"]] == [0, 0, 1, 1]
    assert api.get("/users/nobody/links").status_code == 404


def test_a_value_of_more_than_fifty_people_links_nobody_until_one_of_them_is_erased(world, api, analyst):
    use(api, *((f"U{number}", "ip=192.0.2.1") for number in range(51)))
    answer, address = api.get("/users/U0/links").json(), f"/app/staff/people/{person(world, 'U0').id}"
    assert (answer["items"], answer["too_common"]) == ([], [{"by": "ip", "value": "192.0.2.1"}])
    assert "so they link nobody: IP address 192.0.2.1" in analyst.read(address)
    assert "More than 50 people share this value" in analyst.read("/app/staff/links/ip?value=192.0.2.1")

    assert api.post("/users/U50/erasure").status_code == 200
    assert {user for user, _, _ in links(api, "U0")} == {f"U{number}" for number in range(1, 50)}
    assert "link nobody" not in analyst.read(address)
    assert "People 50 " in (page := analyst.read("/app/staff/links/ip?value=192.0.2.1"))
    assert "links nobody" not in page


def test_a_person_and_their_case_show_two_steps_and_no_third(world, api, analyst):
    use(api, ("A", {"card": MARKUP}), ("B", {"card": MARKUP, "device_id": "D"}), ("C", "device_id=D;ip=192.0.2.1"))
    use(api, ("Far", "ip=192.0.2.1"))
    label(api, True, event_id="C-2")
    add_rule(api, "value > 0", "PAYMENT_REVIEW")
    case_id = send(api, user_id="A")["case_id"]
    for address in f"/app/staff/people/{person(world, 'A').id}", f"/app/staff/cases/{case_id}":
        shown = section(analyst.get(address).text)
        assert rows(shown) == [["B", "This person", f"Card token {MARKUP}"], ["C ▲ Known fraud", "B", "Device D"]]
        assert "<b " not in shown
    drawn = shown.partition("</svg>")[0]
    assert drawn.count("<path") == 4
    assert re.findall(r">(▲ \w+)</text>", drawn) == ["▲ C"]
    opened = [analyst.read(html.unescape(url)) for url in re.findall(r'href="([^"]+)"', drawn)]
    assert [page.partition(" · Mühür")[0] for page in opened] == ["A", f"Card token: {MARKUP}", "B", "Device: D", "C"]
    assert section(analyst.get(f"/app/staff/people/{world.citizen(deposit=0).id}").text) is None


def test_a_guests_case_starts_from_its_own_events_and_its_report_has_no_links_or_names(world, api, analyst):
    use(api, ("A", "card=C"), ("Other", "card=X"))
    with world.db.write() as session:
        session.get(Person, person(world, "A").id).name = "Sample Name"
    pay(api, card="X")
    add_rule(api, "amount > 500", "reject", opens_case=True)
    address = f"/app/staff/cases/{pay(api, 900, card='C')['case_id']}"
    assert rows(section(analyst.get(address).text)) == [["Sample Name", "This case", "Card token C"]]
    [guest] = world.all(Person, Person.subject == "guest")
    assert section(analyst.get(f"/app/staff/people/{guest.id}").text) is None

    report = section(ZipFile(io.BytesIO(analyst.get(f"{address}/file").content)).read("report.html").decode())
    assert rows(report) == [["A", "This case", "Card token C"]]
    assert [text for text in ("href", "Sample Name") if text in report] == []


def test_a_crowd_is_capped_with_its_frauds_kept_and_no_box_covers_another(world, api, analyst, monkeypatch):
    crowd = [(f"N{number}", f"card=C{number % 2};device_id=D{number}") for number in range(70)]
    use(api, ("Far", "device_id=D7"), ("Near", "card=C1"), ("A", "card=C0"), ("A", "card=C1"), *crowd)
    label(api, True, event_id="Far-0")
    label(api, True, event_id="Near-1")
    found = graph_of(world, "A")
    assert (len(found.shown), found.found, found.frauds) == (60, 72, 2)
    shown = rows(section(page := analyst.get(f"/app/staff/people/{found.centre.id}").text))
    assert (shown[0][0], shown[-1][:2]) == ("Near ▲ Known fraud", ["Far ▲ Known fraud", "N7"])
    assert "Only 60 are shown" in page

    boxes = drawing.of(found).boxes
    assert [box.about for box in boxes if not box.parents] == [None]
    assert not any(a.x == b.x and a.y < b.y + b.height and b.y < a.y + a.height for a, b in combinations(boxes, 2))

    assert not graph_of(world, "Far").is_cut
    monkeypatch.setattr(graph, "VALUES_A_STEP", 3)
    assert "too many values or people" in analyst.read(f"/app/staff/people/{found.centre.id}")


@pytest.mark.parametrize(("by", "most_counted"), [("merchant", 100), ("meta.shop", 100), ("meta.shop", 10)])
def test_a_values_page_has_each_event_of_both_desks_once(world, api, analyst, monkeypatch, by, most_counted):
    monkeypatch.setattr(history, "MOST_COUNTED", most_counted)
    add_rule(api, "events_1h_count_by_meta_shop > 999", "ANOMALY_ALERT")
    use(api, *[(f"U{number % 3}", "merchant=M;shop=M") for number in range(paging.PAGE_SIZE)], ("X", "merchant=N"))
    for number, time in enumerate(("09:00:00", "10:00:00", "11:00:00")):
        pay(api, payment_id=f"G{number}", merchant="M", meta={"shop": "M"}, timestamp=f"2026-03-12T{time}Z")
    for named in {"event_id": "U1-1"}, {"payment_id": "G0"}, {"event_id": "X-50"}:
        label(api, True, **named)
    world.run_jobs()

    def listed(page):
        return [int(each) for each in re.findall(r'href="/app/staff/events/(\d+)"', page.text)]

    first = analyst.get(f"/app/staff/links/{by}?value=M")
    older = html.unescape(re.search(r'href="([^"]*)">Older', first.text)[1])
    stored = sorted(world.all(StoredEvent, StoredEvent.merchant == "M"), key=lambda each: (each.at, each.id))
    assert listed(first) + listed(analyst.get(f"/app/staff/links/{by}{older}")) == [each.id for each in stored[::-1]]
    count = "53" if most_counted > 53 else "10+"
    figures = f"People 3 Known frauds among them 1 Events and payments {count} Of these, known as fraud 2"
    assert figures in words(first)
    assert "U1 ▲ Known fraud U" in words(first)
    frauds = rows(analyst.get(f"/app/staff/links/{by}?value=M&outcome=fraud").text)
    assert [(row[1], row[2], row[5]) for row in frauds] == [("U1-1", "U1", "Fraud"), ("G0", "Guest", "Fraud")]


def test_meta_values_that_differ_only_beyond_their_index_have_pages_of_their_own(api, analyst):
    add_rule(api, "events_1h_count_by_meta_agent > 9", "ANOMALY_ALERT")
    agents = ["a" * 199, "a" * 200, "a" * 201]
    use(api, *((f"U{len(agent)}", {"agent": agent}) for agent in agents))
    pages = [rows(analyst.get(f"/app/staff/links/meta.agent?value={agent}").text) for agent in agents]
    assert [[row[2] for row in page] for page in pages] == [["U199"], ["U200"], ["U201"]]


def test_a_value_goes_on_a_list_from_its_page_even_if_only_history_has_it(world, api, analyst):
    import_text(world, "payments", "payment_id,timestamp,amount,ipAddress\nH,2026-01-01,5,192.0.2.7\n")
    api.put("/lists/networks", json={"items": ["192.0.2.0/24"]})
    page = analyst.get("/app/staff/links/ip?value=192.0.2.7:443")
    assert "@networks 192.0.2.0/24" in words(page)
    action, back = re.search(
        r'action="(/app/staff/list-items/\d+)".*?name="back" value="(.*?)"', page.text, re.S
    ).groups()
    location = analyst.do(action, field="ipAddress", name="bad", back=html.unescape(back))
    assert location.startswith("/app/staff/links/ip?value=192.0.2.7&")
    assert "192.0.2.7 was added to @bad." in analyst.read(location)
    assert analyst.do(action, field="ipAddress", name="other", back="//example.com").startswith("/app/staff/events/")


@pytest.mark.sqlite_only
def test_a_wrong_address_of_a_page_names_its_fault(analyst):
    for query, status, said in [
        ("meta.email?value=a", 404, "meta.email has no page"),
        ("user?value=a", 404, "user has no page"),
        ("card", 422, ""),
        ("card?value=" + "a" * 1001, 422, "1000"),
        ("card?value=a&cursor=1", 422, ""),
        ("card?value=a&cursor=99999999999999999-1", 200, "No stored event"),
    ]:
        response = analyst.get(f"/app/staff/links/{query}")
        assert (response.status_code, said in words(response).replace(",", "")) == (status, True), query


def test_the_search_finds_every_kind_of_value_for_those_who_may_read_people(world, api):
    add_rule(api, "events_1h_count_by_meta_email > 9", "ANOMALY_ALERT")
    use(api, ("A", "card=tok;device_id=tok;ip=2001:db8::1;email=a@example.com;other=uncounted;merchant=Işık Market"))
    pay(api, merchant="Market", ipAddress="192.0.2.7")

    def found(text, program=api):
        return [(each["kind"], each["label"]) for each in program.get("/search", params={"q": text}).json()["items"]]

    assert found("tok") == [("card", "tok"), ("device", "tok")]
    assert found("[2001:DB8:0::1]:443") == [("ip", "2001:db8::1")]
    assert found("::ffff:192.0.2.7") == found("for=192.0.2.7, 10.0.0.1") == [("ip", "192.0.2.7")]
    assert found("a@example.com") == [("meta", "meta.email: a@example.com")]
    assert found("Market") == [("merchant", "Market"), ("merchant", "Işık Market")]
    assert found("isik") == [("merchant", "Işık Market")]
    assert found("uncounted") == found("tok", world.program("inspector")) == []
