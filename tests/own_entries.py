"""A home with a full history, and the file of its entries."""

import json
from datetime import timedelta

from muhur.desks.water.homes.models import MeterIndex
from muhur_oracle.ledger import indexes, own_entries
from scripts.testbed.readings import report
from tests import visits
from tests.bank import Bank
from tests.desks import import_text

FILE = "/app/me/entries/file"


def eventful_home(world):
    """An import, an absence, a hold, a correction, a verdict, a swap and two credit scores."""
    inspector, clerk, citizen = visits.hire(world), world.staff(), world.citizen()
    import_text(world, "readings", f"serial,date,index\n{citizen.serial},{world.today() - timedelta(days=45)},1083\n")
    citizen.do("/app/me/away", since=world.today() + timedelta(days=60), until=world.today() + timedelta(days=70))
    report(world, citizen, 1092)
    [slip] = world.all(MeterIndex, MeterIndex.m3 == 1090)
    clerk.do(f"/app/staff/indexes/{slip.id}", index=1089, reason="A slip.")
    world.settle()
    visits.inspect(world, inspector, citizen, 1190)
    world.travel(days=2)
    clerk.do(f"/app/staff/people/{citizen.id}/meter", serial="N1", first_index=0, last_index=1191, date=world.today())
    world.travel(days=90)
    world.program().post(f"/citizens/{citizen.id}/typed-readings", json={"index": 44}).raise_for_status()
    (bank := Bank(world)).open("A-1", wallet=citizen.address)
    bank.run(ago=1)
    bank.spam("A-1")
    bank.run()
    world.settle()
    return citizen


def lying_home(world, monkeypatch):
    """Its reading was judged, and sealed, against a history in which every index is one less."""
    citizen, honest = world.citizen(deposit=0), indexes.before_a_reading
    with monkeypatch.context() as lying:
        lying.setattr(indexes, "before_a_reading", lambda *given: [m._replace(m3=m.m3 - 1) for m in honest(*given)])
        report(world, citizen, 1105)
    world.settle()
    return citizen


def lines_of(response):
    assert response.status_code == 200, response.text
    return [json.loads(line) for line in response.text.splitlines()]


def text_of(header, entries, /, **changed):
    """With the count that a careful forger would put in."""
    return "".join(json.dumps(line) + "\n" for line in [header | {"entries": len(entries)} | changed, *entries])


def verify(world, text, encoding="utf-8"):
    (path := world.platform.settings.data_dir / "entries.jsonl").write_text(text, encoding=encoding)
    return own_entries.verify(own_entries.read_header(path), own_entries.read_entries(path), world.anchors)
