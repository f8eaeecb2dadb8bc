from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from sqlalchemy.exc import OperationalError

from muhur.auth.guards import key_with
from muhur.auth.roles import Actor, Role
from muhur.jobs import presence
from muhur.operations.gauges import Installation
from muhur.web.context import PlatformOf

router = APIRouter(tags=["metrics"])


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(platform: PlatformOf, _key: Annotated[Actor, Depends(key_with(Role.AUDITOR))]) -> Response:
    """For Prometheus. Any server answers for the whole installation."""
    if platform.worker_id is not None:
        with suppress(OperationalError):
            presence.report(platform.db, platform.worker_id)
    return Response(generate_latest(Installation(platform)), media_type=CONTENT_TYPE_PLAIN_0_0_4)
