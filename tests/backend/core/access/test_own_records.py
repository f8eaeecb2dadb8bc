"""One person with a record at every desk, who typed markup wherever they could."""

import html
import re
from datetime import timedelta

import pytest

from muhur.core.ledger.models import Decision
from muhur.desks.credit.models import Account
from muhur.desks.water.inspections.models import Finding
from muhur.desks.water.readings.models import Reading
from tests import visits
from tests.backend.core.access.test_routes import UNKNOWN, classified
from tests.bank import Bank
from tests.companies import GOKCE
from tests.desks import add_rule, pay, send

pytestmark = pytest.mark.slow

TYPED = """<x-typed a='1' b="2">{{7*7}}%s"""
NOT_THEIRS = ("not_found", "not_your_visit")
PICTURE = visits.snapshot()["photo"]


def apply(world):
    fields = {"title": TYPED, "tax_number": GOKCE.tax_number, "tursab_number": "1"}
    files = dict.fromkeys(("tax_certificate", "agency_licence"), (TYPED, PICTURE[1]))
    sent = world.visitor().post("/agency-applications", data=fields, files=files).json()
    applicant = world.visitor()
    applicant.headers["Authorization"] = f"Bearer {sent['token']}"
    applicant.id, applicant.token = sent["id"], sent["token"]
    return applicant


class Records:
    def __init__(self, world):
        self.admin, self.inspector = world.staff("admin"), visits.hire(world)
        self.citizen = citizen = world.citizen(name=TYPED)
        visits.report(world, citizen, 1092)
        with world.db.write() as session:
            reading = session.get_one(Reading, 1)
            reading.preview = reading.crop = world.platform.files.put(PICTURE[1])
        self.applicant = apply(world)
        point = self.admin.do("/app/staff/points", name=TYPED, count="1")
        world.settle()
        code = re.search(r"\w{5}-\d+-\w{16}", self.admin.read(f"{point}/sheet"))[0]
        declared = citizen.do(f"/app/me/recycling/at/{code}", waste_type="glass", kilograms="1")
        visit = visits.visit_of(world, citizen)
        self.inspector.do(f"{visit}/tampering", files=visits.snapshot(), note=TYPED)
        visits.sign(world, self.inspector, visit)
        Bank(world).open(TYPED, wallet=citizen.wallet.address)
        citizen.do("/app/me/away", since=world.today() + timedelta(days=200), until=world.today() + timedelta(days=201))
        citizen.do("/app/me/new-meter", note=TYPED)
        citizen.do("/app/me/indexes/1/objection", note=TYPED)
        self.admin.do("/app/staff/indexes/2", index=1013, reason=TYPED)
        self.admin.do(f"/app/staff/people/{citizen.id}/notes", note=TYPED)
        self.admin.do("/app/staff/periods", since=world.today(), until=world.today())
        self.ids = {
            "absence_id": 1,
            "index_id": 1,
            "reading_id": reading.id,
            "inspection_id": visit.rpartition("/")[2],
            "finding_id": world.all(Finding)[0].id,
            "declaration_id": declared.rpartition("/")[2],
            "account_id": world.all(Account)[0].id,
            "decision_id": world.all(Decision, Decision.person_id == citizen.id)[0].id,
            "application_id": self.applicant.id,
        }


@pytest.fixture
def records(world):
    return Records(world)


def test_another_person_finds_nothing_where_the_owner_finds_their_record(world, records):
    company = {"decision_id": world.all(Decision, Decision.kind.like("document%"))[0].id}
    neighbour = world.citizen()
    still_open = {"inspection_id": visits.ask_for_inspection(world, neighbour).rpartition("/")[2]}
    pairs = {
        "/app/me": (records.citizen, neighbour, {}),
        "/app/staff/visits/{inspection_id}/photos": (records.inspector, colleague := visits.hire(world), {}),
        "/app/staff/visits": (records.inspector, colleague, still_open),
        "/agency-applications": (records.applicant, rival := apply(world), company),
        "/app/apply": (records.applicant, rival, company),
    }

    def refusal(visitor, method, path, ids):
        address = path.format(**{**records.ids, **ids}, token=getattr(visitor, "token", None))
        sent = {"data": {"csrf": visitor.csrf}, "files": visits.snapshot()} if method == "POST" else {}
        response = visitor.request(method, address, headers={"Accept": "application/json"}, **sent)
        return response.json()["code"] if response.is_error else None

    owned = [route for route, words in classified().items() if "own" in words]
    assert len(owned) > 20
    for method, path in owned:
        owner, other, ids = next(pair for start, pair in pairs.items() if path.startswith(start))
        assert refusal(other, method, path, ids) in NOT_THEIRS, (method, path)
        assert refusal(owner, method, path, ids) not in {*NOT_THEIRS, *UNKNOWN}, (method, path)
    for path in (path for (method, path), words in classified().items() if (method, words) == ("GET", {"citizen"})):
        assert "x-typed" not in neighbour.get(path).text, path


def pages(visitor, start):
    """One page of each kind that links lead to."""
    waiting, seen = [start], set()
    while waiting:
        response = visitor.get(path := waiting.pop())
        assert not [value for value in response.headers.values() if "x-typed" in value], path
        if response.headers["content-type"].startswith("text/html"):
            yield path, response.text
            for link in map(html.unescape, re.findall(r'href="(/app/(?:me|staff|apply)[^"#?]*)', response.text)):
                if (kind := re.sub(r"(?<!decisions/)\b\d+|(?<=files/).*", "", link)) not in seen:
                    seen.add(kind)
                    waiting.append(link)


def test_what_people_typed_stays_text_on_every_page(world, records):
    api, admin = world.program(), records.admin
    assert api.put("/lists/names", json={"items": [TYPED]}).is_success
    add_rule(api, "user_id in @names || unit == '<x-typed>'", "OPEN_FRAUD_CASE")
    send(api, user_id=TYPED, unit=TYPED, meta={"note": TYPED})
    pay(api, user_id=TYPED, merchant=TYPED)
    admin.do("/app/staff/cases/1/notes", note=TYPED)
    admin.do("/app/staff/accounts/new", username=TYPED, role="clerk", password=TYPED)
    admin.submit("/app/staff/keys/new", name=TYPED, role="clerk")
    starts = [(admin, "/app/staff"), (records.citizen, "/app/me"), (records.inspector, "/app/staff")]
    starts += [(records.applicant, f"/app/apply/{records.applicant.token}"), (world.visitor(), f"/app/{TYPED}?{TYPED}")]
    starts += [(admin, "/app/staff/search?q=x-typed"), (admin, "/app/staff/indexes/2")]
    found = {path: text for visitor, start in starts for path, text in pages(visitor, start)}
    assert [path for path, text in found.items() if re.search("""<x-typed|a='1'|b="2"|49%s""", text)] == []
    assert sum("&lt;x-typed" in text for text in found.values()) > 25
