"""Downloading a case as one file, by staff and by a program."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from muhur.base.roles import Actor
from muhur.core.access.guards import PersonReader, PersonReaderKey
from muhur.core.web import archives
from muhur.core.web.context import Id, page_router, platform_of
from muhur.office.audit import case_file

DOWNLOADS = ["GET /app/staff/cases/{case_id}/file", "GET /fraud-cases/{case_id}/file"]

router = page_router("/staff/cases")
api_router = APIRouter(prefix="/fraud-cases", tags=["cases"])

WithRules = Annotated[bool, Query(description="Put in all rules and lists, so that their decisions can be replayed.")]


@router.get("/{case_id}/file")
def case_as_file(request: Request, staff: PersonReader, case_id: Id, with_rules: WithRules = False) -> Response:
    return _download(request, case_id, staff, with_rules)


@api_router.get("/{case_id}/file", response_class=Response, responses={200: {"content": {archives.MEDIA_TYPE: {}}}})
def get_case_file(request: Request, key: PersonReaderKey, case_id: Id, with_rules: WithRules = False) -> Response:
    """A ZIP with a readable report, the attachments, and receipts that `muhur verify` checks. The history notes it."""
    return _download(request, case_id, key, with_rules)


def _download(request: Request, case_id: int, reader: Actor, with_rules: bool) -> Response:
    write = partial(case_file.write, request=request, case_id=case_id, reader=reader, with_secret_policies=with_rules)
    return archives.response(platform_of(request), case_file.name_of(case_id), write)
