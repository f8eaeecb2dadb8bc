from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from sqlalchemy.exc import OperationalError

from muhur.base.roles import Actor, Role
from muhur.core.access.guards import key_with
from muhur.core.web.context import PlatformOf
from muhur.runtime.maintenance.gauges import Installation
from muhur.runtime.worker import presence

router = APIRouter(tags=["metrics"])


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(platform: PlatformOf, _key: Annotated[Actor, Depends(key_with(Role.AUDITOR))]) -> Response:
    """For Prometheus. Any server answers for the whole installation."""
    if platform.worker_id is not None:
        with suppress(OperationalError):
            presence.report(platform.db, platform.worker_id)
    return Response(generate_latest(Installation(platform)), media_type=CONTENT_TYPE_PLAIN_0_0_4)
