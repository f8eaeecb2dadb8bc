import io
import json
import re
from zipfile import ZipFile

import pytest

from muhur.office.audit.wording import in_words
from muhur.shared.cases.models import Case
from muhur_oracle.ledger import case_file
from muhur_oracle.ledger.report import VerificationError
from scripts.testbed.readings import photo, upload
from tests.desks import add_rule, send


def members(response):
    assert response.headers["content-type"] == "application/zip", response.text
    with ZipFile(io.BytesIO(response.content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def verify(world, files):
    with ZipFile(path := world.platform.settings.data_dir / "case.zip", "w") as archive:
        for name, data in files.items():
            if data is not None:
                archive.writestr(name, data)
    return case_file.verify(path, world.anchors)


@pytest.fixture
def worked(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    add_rule(api, "value > 500", "TEMPORARY_BLOCK")
    page = f"/app/staff/cases/{send(api, value=9000, meta='merchant=<b>Kuyumcu')['case_id']}"
    analyst.do(f"{page}/notes", note="Müşteri aradı.")
    analyst.do(f"{page}/attachments", {"file": ("itiraz.pdf", b"%PDF-1.7 a letter")})
    analyst.do(f"{page}/close", outcome="fraud", reason="stolen_details", note="Stolen.")
    world.settle()
    return analyst, page


def test_a_case_downloads_as_one_file_that_verifies_and_keeps_the_rules_back(world, worked):
    analyst, page = worked
    files = members(analyst.get(f"{page}/file"))
    report = files["report.html"].decode()
    assert all(said in report for said in ("9,000", "&lt;b&gt;Kuyumcu", "Müşteri aradı.", "muhur verify muhur-case-"))
    assert not re.search(r'<form|<script|(href|src)="[/?]', report) and 'href="attachments/1-itiraz.pdf"' in report
    assert not any(name.startswith("policies/") for name in files) and "more than 500" not in report
    found = verify(world, files)
    assert (found.entries, found.steps, found.files, found.replayed, found.not_replayed) == (4, 3, 1, 0, 1)
    assert in_words(found, []).startswith("VALID. All 4 receipts of case 1")

    analyst.do(f"{page}/attachments", {"file": ("late.txt", b"late")})
    found = verify(world, files := members(world.program("auditor").get("/fraud-cases/1/file?with_rules=true")))
    assert b"more than 500" in files["report.html"]
    assert "WARNING: 2 lines of the history have no receipt" in in_words(found, [])
    assert (found.replayed, found.unsealed, found.unsealed_files) == (1, 2, ["attachments/2-late.txt"])
    assert f"Downloaded · {analyst.username}" in analyst.read(page)


def test_a_case_that_was_opened_over_anothers_closing_verifies_too(world, worked):
    api = world.program("analyst")
    closing = api.get("/fraud-cases/1").json()["history"][-1]["decision_id"]
    api.post("/fraud-cases", json={"user_id": "U1", "decision_ids": [closing]})
    world.settle()
    assert verify(world, members(api.get("/fraud-cases/2/file"))).entries == 2


def test_a_changed_note_file_or_receipt_is_found(world, worked):
    analyst, page = worked
    files = members(analyst.get(f"{page}/file?with_rules=on"))
    first, policy = (next(name for name in files if name.startswith(folder)) for folder in ("receipts/", "policies/"))
    contents = json.loads(files["case.json"])
    invented = contents["history"][0] | {"action": "noted", "note": "He confessed."}
    for changed, cause in [
        ({"case.json": json.dumps(contents | {"history": [*contents["history"], invented]})}, "seals a decision"),
        ({"case.json": files["case.json"].replace(b"Stolen.", b"Honest.")}, "not the one that was sealed"),
        ({"case.json": files["case.json"].replace(b'"noted"', b'"reopened"')}, "seals another step"),
        ({"case.json": json.dumps(contents | {"case_id": 2})}, "a step of another case"),
        ({"case.json": b"{"}, "not valid JSON"),
        ({"case.json": None}, "lacks case.json"),
        ({"attachments/1-itiraz.pdf": b"%PDF-1.7 another"}, "not a file that was sealed"),
        ({"attachments/1-itiraz.pdf": None}, "lacks attachments/1-itiraz.pdf"),
        ({"attachments/2-planted.pdf": b"x"}, "does not belong"),
        ({"originals/planted.jpg": b"x"}, "not a file that was sealed"),
        ({first: files[first].replace(b'"9000"', b'"9001"')}, "its facts were changed"),
        ({first: None}, f"lacks {first}"),
        ({policy: files[policy].replace(b"> 500", b"> 600")}, "not the one that it names"),
    ]:
        with pytest.raises(VerificationError, match=cause):
            verify(world, files | changed)
    (path := world.platform.settings.data_dir / "case.zip").write_bytes(path.read_bytes()[:900])
    with pytest.raises(VerificationError, match="cut off or damaged"):
        case_file.verify(path, world.anchors)


@pytest.mark.sqlite_only
def test_a_meters_case_brings_its_photo_only_for_those_who_may_see_it(world):
    citizen = world.citizen()
    sent = photo(1092, citizen.serial)
    page = upload(citizen, sent).json()["location"]
    world.settle()
    citizen.do(f"{page}/figure", m3=1092)
    citizen.do(f"{page}/drop/confirm")
    world.settle()
    path = f"{world.all(Case)[0].page}/file"
    files = members(world.staff().get(path))
    assert [data for name, data in files.items() if name.startswith("originals/")] == [sent]
    pictures = re.findall(r'<img[^>]* src="([^"]*)"', files["report.html"].decode())
    assert len(pictures) == 2 and all(name in files for name in pictures)
    assert verify(world, files).files == 1
    assert not any(name.startswith(("originals/", "pictures/")) for name in members(world.staff("analyst").get(path)))
