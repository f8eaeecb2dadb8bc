"""Downloading one person's entries: by themselves, by staff and by a program."""

from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.access.guards import PersonReader, PersonReaderKey, SignedInCitizen
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.web.context import Id, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.office.audit import own_file
from muhur.office.audit.commands import verify_command

MEDIA_TYPE = "application/jsonl"
DOWNLOADS = ["GET /app/me/entries/file", "GET /app/staff/people/{person_id}/entries", "GET /users/{id:path}/entries"]

router = page_router()
api_router = APIRouter(prefix="/users", tags=["decisions"])


@router.get("/me/entries")
def own_entries(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    chain, held = platform.chain, own_file.contents(platform, citizen.id)
    command = verify_command(_name(citizen.id), chain.public_url, chain.deployment.addresses["Ledger"])
    return render(request, "audit/own_entries.html", held=held, command=command)


@router.get("/me/entries/file")
def own_entries_file(platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    return _download(platform, citizen.id)


@router.get("/staff/people/{person_id}/entries")
def persons_entries_file(platform: PlatformOf, _staff: PersonReader, person_id: Id) -> Response:
    return _download(platform, person_id)


@api_router.get("/{id:path}/entries", response_class=Response, responses={200: {"content": {MEDIA_TYPE: {}}}})
def get_entries(platform: PlatformOf, _key: PersonReaderKey, id: str) -> Response:
    """The file that this person can download themselves, and that `muhur verify` checks. 409 until one is sealed."""
    with platform.db.read() as session:
        person_id = people.known_user(session, id).id
    return _download(platform, person_id)


def panel(_platform: Platform, _session: Session, _person: Person) -> dict[str, Any]:
    return {}


def _download(platform: Platform, person_id: int) -> Response:
    if not (held := own_file.contents(platform, person_id)).positions:
        raise own_file.NothingSealedYet
    headers = {"Content-Disposition": f'attachment; filename="{_name(person_id)}"'}
    return StreamingResponse(own_file.pieces(platform, held), media_type=MEDIA_TYPE, headers=headers)


def _name(person_id: int) -> str:
    return f"muhur-entries-{person_id}.jsonl"
