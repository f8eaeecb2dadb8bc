import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from muhur.core.web import language
from muhur.core.web.context import PlatformOf

router = APIRouter()
# Requests that wait for the database may have taken all the shared threads.
_health_checks = ThreadPoolExecutor(2, "health-check")


@router.get("/healthz", tags=["service"], responses={503: {"description": "Still starting"}})
async def health(request: Request, platform: PlatformOf) -> Response:
    """200 once the service is ready and its database answers, and 503 otherwise. It needs no key."""
    await asyncio.get_running_loop().run_in_executor(_health_checks, platform.db.ping)
    ready = request.app.state.ready.is_set()
    return JSONResponse({"status": "ready" if ready else "starting"}, 200 if ready else 503)


@router.get("/", include_in_schema=False)
def root() -> Response:
    return RedirectResponse("/app")


@router.get("/app/language/{chosen}", include_in_schema=False)
def choose_language(chosen: Literal["en", "tr"], back: str = "/app") -> Response:
    response = RedirectResponse(back if back.startswith("/app") and back.isprintable() else "/app", 303)
    response.set_cookie(language.COOKIE, chosen, max_age=365 * 86_400, path="/app", samesite="lax")
    return response
