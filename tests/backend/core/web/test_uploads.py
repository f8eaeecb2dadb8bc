import threading
from concurrent.futures import ThreadPoolExecutor

import anyio.to_thread

from muhur.core.web import uploads
from muhur.desks.documents import intake
from muhur.desks.documents.models import Submission
from muhur_oracle.vision import budget
from scripts.testbed.costly_files import png
from scripts.testbed.running import eventually
from tests.companies import GOKCE, form

APPLICATION = form(GOKCE, tax_certificate=png(8, 8), agency_licence=png(8, 8))


def test_past_the_budget_an_upload_is_told_when_to_come_back_and_is_then_taken(world, monkeypatch):
    monkeypatch.setattr(uploads, "WAIT_SECONDS", 0.05)
    visitor = world.visitor()
    with budget.reserved(budget.LARGEST), budget.reserved(1):
        by_api = visitor.post("/agency-applications", **APPLICATION)
        on_page = visitor.post("/app/apply", **APPLICATION, headers={"Accept-Language": "tr"})
    assert [(one.status_code, one.headers["Retry-After"]) for one in (by_api, on_page)] == [(503, "30")] * 2
    assert by_api.json()["code"] == "too_busy" and "yarım dakika sonra" in on_page.text
    assert world.all(Submission) == []
    assert visitor.post("/agency-applications", **APPLICATION).status_code == 202


def test_uploads_that_wait_hold_no_thread_and_are_refused_once_their_time_is_up(world, monkeypatch):
    entered, go_on = [], threading.Event()

    def count_pages(data):
        entered.append(data)
        go_on.wait()
        return 1

    def leave_one_thread_free():
        anyio.to_thread.current_default_thread_limiter().total_tokens = uploads.AT_ONCE + 1

    monkeypatch.setattr(intake, "count_pages", count_pages)
    with world.visitor() as visitor, ThreadPoolExecutor(10) as pool:
        visitor.portal.call(leave_one_thread_free)
        try:
            sent = [pool.submit(visitor.post, "/agency-applications", **APPLICATION) for _ in range(9)]
            eventually(lambda: len(entered) == uploads.AT_ONCE)
            assert visitor.get("/app").status_code == 200
            monkeypatch.setattr(uploads, "WAIT_SECONDS", 0)
            late = visitor.post("/agency-applications", **APPLICATION)
            assert (late.status_code, late.headers["Retry-After"], len(entered)) == (503, "30", uploads.AT_ONCE)
        finally:
            go_on.set()
        assert {one.result().status_code for one in sent} <= {202, 503}
        assert visitor.post("/agency-applications", **APPLICATION).status_code == 202
