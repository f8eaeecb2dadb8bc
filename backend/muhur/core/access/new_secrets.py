"""Secrets of which only a hash is stored, and which their page can still show after a reload.

Each follows from the browser's cookie and from a seed that is kept with its sign-in, so neither the database nor the
cookie alone gives it. The seed goes when its owner says that they have saved the secret.
"""

import secrets
from datetime import timedelta
from typing import Any

from fastapi import Request
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.core.access import service
from muhur.core.access.guards import STAFF_COOKIE, this_sign_in
from muhur.core.access.models import SignIn

SHOWN_MINUTES = 15


def make(request: Request, session: Session, label: str) -> bytes:
    """32 random bytes, which `unsaved` gives again under this label."""
    here, until = this_sign_in(request, session, lock=True), clock.now() + timedelta(minutes=SHOWN_MINUTES)
    here.seeds = {**_live(here), label: {"seed": secrets.token_hex(32), "until": until.timestamp()}}
    return _secret(request, here.seeds[label])


def unsaved(request: Request, session: Session, *, lock: bool = False) -> dict[str, bytes]:
    return {label: _secret(request, kept) for label, kept in _live(this_sign_in(request, session, lock=lock)).items()}


def forget(request: Request, session: Session, label: str) -> None:
    here = this_sign_in(request, session, lock=True)
    here.seeds = {other: kept for other, kept in _live(here).items() if other != label}


def _live(here: SignIn) -> dict[str, Any]:
    return {label: kept for label, kept in (here.seeds or {}).items() if kept["until"] > clock.now().timestamp()}


def _secret(request: Request, kept: dict[str, Any]) -> bytes:
    return service.derived(request.cookies[STAFF_COOKIE], f"secret {kept['seed']}")
