import io
import json
import re
from dataclasses import replace
from datetime import date

import pytest
from PIL import Image, ImageFilter

from muhur.core.ledger.models import Decision
from muhur.desks.documents import service
from muhur.desks.documents.models import Submission
from muhur.shared.cases.models import Case
from muhur_oracle.ledger import verifier
from muhur_oracle.vision.documents import reader
from muhur_oracle.vision.documents.samples import as_file
from tests.companies import GOKCE, THIS_YEAR, YELKEN, Applicant, certificate, form, licence
from tests.oracle.vision.documents.test_files import blank_pdf, locked_pdf

pytestmark = pytest.mark.slow


def signals(world):
    return [reason["signal"].removeprefix("document.") for reason in world.all(Decision)[-1].reasons[1:]]


def picture(data):
    return Image.open(io.BytesIO(data))


def blurred(data):
    return as_file(picture(data).filter(ImageFilter.GaussianBlur(4)))


def test_two_companies_with_the_same_forms_are_both_approved_and_replayed(world):
    first = Applicant(world, GOKCE, title="Işıklı Gökçe Turizm San. ve Tic. Ltd. Şti.")
    second = Applicant(world, YELKEN)
    assert (first.sees["state"], second.sees["state"], signals(world)) == ("approved", "approved", [])
    assert first.upload().json()["code"] == "already_approved"
    world.settle()
    assert world.verify().replayed == 2
    assert not re.search(f'GÖKÇE|G\\\\u00d6K|{GOKCE.tax_number}|"7341"', world.export().read_text())


def test_a_blurred_honest_scan_is_asked_for_again_and_then_approved(world):
    agency = Applicant(world, GOKCE, tax_certificate=blurred(certificate(GOKCE)))
    assert (agency.sees["state"], agency.sees["wanted"]) == ("upload_again", ["tax_certificate"])
    assert signals(world) == ["unreadable"]
    agency.upload(agency_licence=None, title=None, tax_number=None, tursab_number=None)
    assert agency.sees["state"] == "approved"
    assert [case.outcome for case in world.all(Case)] == ["not_fraud"]
    assert not any(one.queued for one in world.all(Submission))


def test_a_document_with_one_doubtful_field_gives_no_mismatch_at_all(world, monkeypatch):
    read = reader.read_page
    monkeypatch.setattr(
        reader,
        "read_page",
        lambda pixels: replace(page := read(pixels), fields=replace(page.fields, doubtful={"date"})),
    )
    Applicant(world, YELKEN, agency_licence=licence(GOKCE))
    assert signals(world) == ["unreadable"]


def test_swapped_files_are_taken_as_what_they_are(world):
    assert (
        Applicant(world, GOKCE, tax_certificate=licence(GOKCE), agency_licence=certificate(GOKCE)).sees["state"]
        == "approved"
    )


def test_a_missing_document_is_asked_for_and_the_second_time_a_person_looks(world):
    agency = Applicant(world, GOKCE, agency_licence=certificate(GOKCE))
    assert (agency.sees["state"], signals(world)) == ("upload_again", ["missing_data"])
    assert not world.all(Submission)[-1].queued
    agency.upload(agency_licence=None)
    assert world.all(Submission)[-1].queued
    agency.upload(agency_licence=None)
    assert signals(world) == ["missing_data", "many_tries"]


def test_another_companys_documents_are_refused_even_rescaled_and_converted(world):
    Applicant(world, GOKCE)
    copies = [
        as_file(picture(draw(GOKCE)).resize(size), "JPEG")
        for draw, size in [(certificate, (810, 468)), (licence, (950, 600))]
    ]
    other = Applicant(world, YELKEN, tax_certificate=copies[0], agency_licence=copies[1])
    assert (other.sees["state"], signals(world)) == ("refused", ["text_mismatch", "number_mismatch", "duplicate"])
    assert world.all(Submission)[-1].queued
    assert [case.priority for case in world.all(Case)] == ["CRITICAL"]


@pytest.mark.parametrize(("owner", "expected"), [(GOKCE, ["unreadable", "duplicate"]), (YELKEN, ["unreadable"])])
def test_a_copy_whose_number_cannot_be_read_is_known_by_its_picture(world, monkeypatch, owner, expected):
    Applicant(world, GOKCE)
    read = reader.read_page
    monkeypatch.setattr(
        reader, "read_page", lambda pixels: replace(page := read(pixels), layout=replace(page.layout, lines=[]))
    )
    Applicant(world, YELKEN, agency_licence=as_file(picture(licence(owner)).resize((380, 240)), "JPEG"))
    assert signals(world) == expected


def test_the_first_sender_is_not_blamed_for_a_later_copy(world):
    owner = Applicant(world, GOKCE, tursab_number="1111")
    Applicant(world, YELKEN, tax_certificate=certificate(GOKCE))
    owner.upload()
    assert owner.sees["state"] == "approved"


def test_a_tax_number_is_approved_automatically_only_once(world):
    Applicant(world, GOKCE)
    assert (Applicant(world, GOKCE).sees["state"], signals(world)) == ("review", ["duplicate"])


@pytest.mark.parametrize(
    "files",
    [
        lambda: {"tax_certificate": certificate(GOKCE, THIS_YEAR - 4)},
        lambda: {"agency_licence": licence(replace(GOKCE, licensed=date(THIS_YEAR + 2, 1, 1)))},
    ],
)
def test_an_old_certificate_or_a_future_date_is_a_signal(world, files):
    Applicant(world, GOKCE, **files())
    assert signals(world) == ["bad_date"]


def test_a_reader_that_fails_asks_for_an_upload_and_calls_a_person(world, monkeypatch):
    monkeypatch.setattr(reader, "read_page", lambda pixels: 1 / 0)
    assert Applicant(world, GOKCE).sees["state"] == "upload_again"
    assert world.program("clerk").get("/document-reviews/1").json()["queued"]


def test_bad_input_is_refused_beside_its_field_and_nothing_is_kept(world):
    for change, code in [
        ({"title": " "}, "missing"),
        ({"tax_number": "1234567891"}, "not_a_tax_number"),
        ({"tursab_number": "yok"}, "not_a_tursab_number"),
        ({"agency_licence": None}, "file_empty"),
        ({"agency_licence": locked_pdf()}, "file_locked"),
        ({"tax_certificate": blank_pdf(11)}, "file_too_many_pages"),
    ]:
        problem = world.visitor().post("/agency-applications", **form(GOKCE, **change)).json()
        assert (problem["status"], problem["code"], [problem["field"]]) == (422, code, list(change))
    assert world.all(Submission) == []


def test_uploads_wait_for_the_reading_and_have_limits(world, monkeypatch):
    agency = Applicant(world, GOKCE, tursab_number="1111")
    again = form(GOKCE, tursab_number="1111")
    assert [agency.client.post(f"{agency.path}/documents", **again).status_code for _ in range(2)] == [202, 409]
    assert "0 of 2 pages read" in agency.client.read(agency.link)
    monkeypatch.setattr(service, "LONGEST_BACKLOG", 1)
    assert world.visitor().post("/agency-applications", **form(YELKEN)).status_code == 503
    world.run_jobs()
    monkeypatch.setattr(service, "TRIES_A_DAY", 2)
    assert agency.upload().status_code == 429


def test_an_applicant_sees_no_other_application(world):
    first, second = Applicant(world, GOKCE), Applicant(world, YELKEN)
    world.settle()
    receipt = f"/receipts/{first.sees['decisions'][0]['id']}"
    for path in (first.path, first.path + receipt, second.path + receipt, second.link + receipt, first.link[:-1]):
        assert second.client.get(path).status_code == 404, path
    assert second.client.post(f"{first.path}/documents", **form(GOKCE)).status_code == 404
    assert second.client.get("/document-reviews").status_code == 401


def test_a_refused_applicant_learns_no_score_or_signal_even_from_the_receipt(world):
    agency = Applicant(world, YELKEN, agency_licence=licence(GOKCE))
    world.settle()
    receipt = agency.client.get(f"{agency.path}/receipts/{agency.sees['decisions'][0]['id']}").json()
    assert receipt["envelope"]["outcome"] == {"result": "refused"}
    assert not {"facts", "reasons", "policy"} & set(receipt)
    assert verifier.verify_receipt(receipt, world.anchors).entries == 1
    for language, message in [("en", "An inconsistency was found"), ("tr", "Belgenizde tutarsızlık tespit edildi")]:
        agency.client.headers["Accept-Language"] = language
        shown = agency.client.read(agency.link) + json.dumps(agency.sees, ensure_ascii=False)
        assert message in shown
        assert not re.search("score|skor|signal|sinyal|risk|sahte|dolandırıcı|fraud|fake|usulsüz", shown, re.I)
