"""The export in pieces, for a program that keeps its own copy of the ledger."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from muhur.base.roles import Actor, Role
from muhur.core.access.guards import key_with
from muhur.core.chain.deployment import Deployment
from muhur.core.ledger import proofs
from muhur.core.web.context import PlatformOf

MOST_LINES = 2000
ENOUGH_BYTES = 4_000_000

router = APIRouter(prefix="/ledger", tags=["ledger"])


class JsonLines(Response):
    media_type = "application/jsonl"


@router.get("/export", response_class=JsonLines)
def get_export_lines(
    platform: PlatformOf,
    _key: Annotated[Actor, Depends(key_with(Role.AUDITOR))],
    size: Annotated[int, Query(ge=0, lt=2**53, description="The size of a checkpoint, as the chain gives it.")],
    start: Annotated[int, Query(ge=0, lt=2**53, description="The index of the first entry.")] = 0,
) -> Response:
    """The lines of the full export, from entry `start` up to but not including entry `size`.

    An answer ends after 2,000 lines, or with the line that takes it past 4 MB. Ask again from the next entry. An empty
    answer means that the service has no entry at `start` below `size`. An erased entry lacks its facts and reasons at
    once, even before the erasure is sealed. The header `Muhur-Ledger` gives the chain's id and the ledger's address.
    """
    piece = bytearray()
    with platform.db.read() as session:
        deployment = Deployment.stored(session)
        for line in proofs.export_lines(session, min(size, start + MOST_LINES), start=start):
            piece += line.encode()
            if len(piece) > ENOUGH_BYTES:
                break
    headers = {"Muhur-Ledger": f"{deployment.chain_id}:{deployment.addresses['Ledger']}"} if deployment else {}
    return JsonLines(bytes(piece), headers=headers)
