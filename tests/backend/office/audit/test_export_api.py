from muhur.base.roles import Role
from muhur.office.audit import export_api
from tests.desks import send


def test_an_auditor_gets_the_export_in_bounded_pieces(world, monkeypatch):
    send(world.program())
    world.settle()
    whole = world.export().read_text().splitlines(keepends=True)
    auditor = world.program(Role.AUDITOR, ["ledger:read"])

    def piece(**query):
        return auditor.get("/ledger/export", params=query).text.splitlines(keepends=True)

    assert piece(size=len(whole)) == piece(size=2**53 - 1) == whole
    assert piece(start=2, size=5) == whole[2:5]
    assert piece(start=len(whole), size=len(whole) + 1) == piece(start=3, size=2) == []
    monkeypatch.setattr(export_api, "MOST_LINES", 2)
    assert piece(start=1, size=5) == whole[1:3]
    monkeypatch.setattr(export_api, "ENOUGH_BYTES", 1)
    assert piece(start=1, size=5) == whole[1:2]

    assert auditor.get("/ledger/export?size=1").headers["Muhur-Ledger"] == f"31337:{world.anchors.address}"
    assert auditor.get("/ledger/export?size=1&start=-1").status_code == 422
    assert world.program(Role.AUDITOR, ["cases:read"]).get("/ledger/export?size=1").json()["code"] == "out_of_scope"
