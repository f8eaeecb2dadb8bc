"""The auditor's pages."""

import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Annotated, Any

from babel.dates import format_timedelta
from eth_utils.abi import function_abi_to_4byte_selector
from fastapi import Depends, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import RECORD_READERS, Actor, Role
from muhur.core.access.guards import PersonReader, staff_with
from muhur.core.access.models import Staff
from muhur.core.chain import role_holders
from muhur.core.chain.models import ChainLog
from muhur.core.ledger import proofs
from muhur.core.ledger.models import Checkpoint, Decision
from muhur.core.web.context import Code, Cursor, IdFilter, PlatformOf, page_router
from muhur.core.web.language import language_of
from muhur.core.web.rendering import phrasing, render
from muhur.office.audit import transactions, views
from muhur.office.audit.commands import verify_command

PAGE = "/app/staff/audit"
LINES_A_READ = 2000

Auditor = Annotated[Actor, Depends(staff_with(Role.AUDITOR))]
router = page_router("/staff/audit")
transaction_router = page_router("/staff/transactions")


class NoSuchCheckpoint(Refusal):
    status = 404
    message = N_("There is no checkpoint of that size. Open the audit page again.")


class ErasedSince(Refusal):
    status = 409
    message = N_(
        "A person was erased after that checkpoint, so a full export that ends there would not verify. "
        "Open the audit page again for a newer one."
    )


@router.get("")
def sealing(request: Request, platform: PlatformOf, _staff: Auditor, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, ChainLog, views.logs("Checkpointed"), cursor)
        return render(
            request,
            "audit/sealing.html",
            lag=views.lag(session),
            exports=_exports(platform, session),
            page=page,
            seals=[views.seal(session, log) for log in page.items],
            epochs=newest_first(session, ChainLog, views.logs("EpochOpened"), None).items[:-1],
            duration=partial(_duration, language_of(request)),
        )


@router.get("/events")
def events(
    request: Request,
    platform: PlatformOf,
    _staff: Auditor,
    contract: Code = "",
    event: Code = "",
    about: str = "",
    cursor: Cursor = None,
) -> Response:
    about = (typed.optional_text(about, "about") or "").lower()
    wanted = typed.wallet(about) if re.fullmatch(r"0x[0-9a-f]{40}", about) else about
    abis = [platform.chain.abis[name] for name in platform.contracts]
    say, logged = phrasing(request), {item["name"] for abi in abis for item in abi if item["type"] == "event"}
    names = sorted(logged, key=lambda name: typed.search_form(say.word(f"contract_event.{name}")))
    functions = _functions(platform)
    with platform.db.read() as session:
        query = views.logs(*filter(None, [event]), contract=contract, about=wanted)
        page = newest_first(session, ChainLog, query, cursor)
        choices = {"contracts": list(platform.contracts), "events": names}
        return render(
            request, "audit/events.html", page=page, choices=choices, roles=role_holders.NAMES, functions=functions
        )


@transaction_router.get("/{transaction_hash}")
def transaction(
    request: Request, platform: PlatformOf, staff: PersonReader, transaction_hash: str, cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        if (found := transactions.known(session, transaction_hash)) is None:
            raise NotFound
        decided = select(Decision).where(Decision.id.in_(transactions.decision_ids(session, found)))
        return render(
            request,
            "audit/transaction.html",
            found=found,
            people=transactions.people_in(session, found),
            decisions=newest_first(session, Decision, decided, cursor),
            sealed=proofs.sealed_size(session),
            with_details=staff.has(RECORD_READERS),
            roles=role_holders.NAMES,
            functions=_functions(platform),
        )


@router.get("/roles")
def roles(request: Request, platform: PlatformOf, _staff: Auditor, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        return render(
            request,
            "audit/roles.html",
            page=newest_first(session, ChainLog, views.logs(*views.ROLE_EVENTS), cursor),
            holders=[(wallet, sorted(held)) for wallet, held in role_holders.holders(session).items() if held],
            names=_usernames(session),
            roles=role_holders.NAMES,
        )


@router.get("/anchors")
def anchors(request: Request, platform: PlatformOf, _staff: Auditor, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, ChainLog, views.logs("PolicyAnchored"), cursor)
        found = [views.anchor(session, log) for log in page.items]
        return render(request, "audit/anchors.html", page=page, anchors=found, unanchored=views.unanchored(session))


@router.get("/export")
def export(platform: PlatformOf, _staff: Auditor, public: bool = False, size: IdFilter = None) -> Response:
    """Up to the checkpoint of `size` entries, by default the latest. Its size is in the file's name."""
    with platform.db.read() as session:
        if size is not None and not any_row(session, select(Checkpoint.size).filter_by(size=size)):
            raise NoSuchCheckpoint
        latest = proofs.sealed_size(session)
        if not (size := size or latest):
            raise proofs.NotSealedYet
        if not public and proofs.is_erased_after(session, size):
            raise proofs.NotSealedYet if size == latest else ErasedSince
    name = _export_name(size, public)
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(_pieces(platform, size, public), media_type="application/jsonl", headers=headers)


def _pieces(platform: Platform, size: int, public: bool) -> Iterator[str]:
    """The export in pieces, each read in its own transaction, so that a slow download keeps none open."""
    for start in range(0, size, LINES_A_READ):
        with platform.db.read() as session:
            piece = "".join(proofs.export_lines(session, min(size, start + LINES_A_READ), start=start, public=public))
            if not public and proofs.is_erased_after(session, size):
                raise ErasedSince  # The download breaks off, where it would have given a file that fails.
        yield piece


def _export_name(size: int, public: bool) -> str:
    return f"muhur-ledger-{size}{'-public' if public else ''}.jsonl"


def _exports(platform: Platform, session: Session) -> dict[str, Any]:
    """What the page offers. Its links and its commands name the same checkpoint, however long the page stays open."""
    checkpoint, chain = proofs.latest_checkpoint(session), platform.chain
    if checkpoint is None:
        return {}
    ledger, size = chain.deployment.addresses["Ledger"], checkpoint.size
    full, public = (
        verify_command(_export_name(size, each), chain.public_url, ledger, checkpoint) for each in (False, True)
    )
    return {"size": size, "full": None if proofs.is_erased_after(session, size) else full, "public": public}


def _usernames(session: Session) -> dict[Any, str]:
    return {staff.wallet: staff.name for staff in session.scalars(select(Staff).where(Staff.wallet.is_not(None)))}


def _duration(language: str, length: timedelta) -> str:
    return format_timedelta(length, threshold=2, locale=language)


def _functions(platform: Platform) -> dict[str, str]:
    """The names of the contracts' functions, by selector."""
    items = (item for abi in platform.chain.abis.values() for item in abi if item["type"] == "function")
    return {f"0x{function_abi_to_4byte_selector(item).hex()}": item["name"] for item in items}
