"""Uploading a table, with a preview, and downloading one. The file is sent again to import it."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import Depends, File, Form, Query, Request, Response, UploadFile

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import NotAllowed, PersonReader, staff_with
from muhur.core.tables import exports, runs, service, words
from muhur.core.tables.models import ImportRun
from muhur.core.tables.service import ImportKind, ImportReport
from muhur.core.web.context import DaysOf, Field, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render, show
from muhur_oracle.tables import MAX_BYTES, TableError, TableOptions

router = page_router("/staff/files")

PAGE = "/app/staff/files"
UPLOADERS = (Role.CLERK, Role.ANALYST)
SHOWN_ROWS = 10
NAMED_COLUMNS = 20
REHEARSED_ROWS = 1000
"""The most rows that a preview tries out."""

Uploader = Annotated[Actor, Depends(staff_with(*UPLOADERS))]
Count = Annotated[int | None, Query(ge=0, lt=2**63)]


class NotThePreviewedFile(Refusal):
    status = 409
    field = "file"
    message = N_("The file has changed since its preview. Look at the preview again.")


@dataclass(frozen=True)
class Upload:
    data: bytes
    options: TableOptions

    @property
    def digest(self) -> str:
        return sha256(repr(self.options).encode() + self.data).hexdigest()


def _upload(
    file: Annotated[UploadFile | str | None, File()] = None,
    encoding: Annotated[Literal["", "utf-8", "cp1254", "cp857", "cp1252"], Form()] = "",
    decimal_mark: Annotated[Literal["", ",", "."], Form()] = "",
    date_order: Annotated[Literal["", "day", "month"], Form()] = "",
) -> Upload:
    data = b"" if file is None or isinstance(file, str) else file.file.read(MAX_BYTES + 1)
    return Upload(
        data, TableOptions(encoding or None, decimal_mark or None, date_order == "day" if date_order else None)
    )


@router.get("")
def table_list(request: Request, platform: PlatformOf, staff: PersonReader) -> Response:
    say, kinds = phrasing(request), [one for one in service.kinds(platform).values() if staff.has(one.roles)]
    kinds.sort(key=lambda kind: typed.search_form(say.word(f"table.{kind.name}")))
    allowed = {name: export for name, export in service.exports(platform).items() if staff.has(export.readers)}
    uploaded = [kind.name for kind in kinds]
    others = [export for export in allowed.values() if not export.has_dates and export.name not in uploaded]
    others.sort(key=lambda export: typed.search_form(say.word(f"table.{export.name}")))
    with platform.db.read() as session:
        recent = session.scalars(runs.of_kinds(uploaded).limit(SHOWN_ROWS)).all()
    return render(request, "tables/list.html", kinds=kinds, exports=allowed, others=others, runs=recent)


@router.get("/{name}")
def upload_page(
    request: Request,
    platform: PlatformOf,
    staff: Uploader,
    name: str,
    added: Count = None,
    unchanged: Count = 0,
    run: Count = None,
) -> Response:
    kind, asked = _kind(platform, staff, name), request.query_params
    if run is not None:
        return _run_page(request, platform, kind, run)
    remarks = [(code, lines) for code, lines in asked.items() if code.startswith("remark.") and code in platform.words]
    return render(
        request,
        "tables/upload.html",
        kind=kind,
        max_bytes=MAX_BYTES,
        added=added,
        unchanged=unchanged,
        skipped=asked.getlist("skipped"),
        remarks=remarks,
    )


@router.post("/{name}")
def preview_or_import(
    request: Request,
    platform: PlatformOf,
    staff: Uploader,
    name: str,
    upload: Annotated[Upload, Depends(_upload)],
    previewed: Field = "",
) -> Response:
    kind = _kind(platform, staff, name)
    if previewed and not previewed.startswith(upload.digest):
        raise NotThePreviewedFile
    try:
        if not previewed:
            return _preview(request, platform, kind, upload, staff)
        try:
            shown = previewed.removeprefix(upload.digest)
            done = runs.import_or_queue(platform, kind, upload.data, upload.options, staff, shown)
        except service.OutdatedPreview:
            return _preview(request, platform, kind, upload, staff, is_renewed=True)
    except TableError as error:
        return show(request, "tables/fault.html", error=error, cause=words.cause(phrasing(request), error))
    return redirect(request, f"{PAGE}/{kind.name}?run={done.id}" if isinstance(done, ImportRun) else _page_of(done))


@router.get("/{name}/{form}")
def download(
    request: Request, platform: PlatformOf, staff: PersonReader, name: str, form: exports.Form, days: DaysOf
) -> Response:
    if (export := service.exports(platform).get(name)) is None:
        raise NotFound
    if not staff.has(export.readers):
        raise NotAllowed
    with platform.db.read() as session:
        return exports.download(request, name, export.columns, export.rows(platform, session, days), form)


def _run_page(request: Request, platform: Platform, kind: ImportKind, run_id: int) -> Response:
    with platform.db.read() as session:
        run = find(session, ImportRun, run_id)
    if run.kind != kind.name:
        raise NotFound
    report = ImportReport(**run.report) if run.report else None
    skipped, remarks = (report.skipped_columns, _remarks(report)) if report else ((), [])
    cause = run.fault and run.fault["causes"][phrasing(request).language]
    return render(
        request,
        "tables/run.html",
        kind=kind,
        run=run,
        report=report,
        error=run.fault,
        cause=cause,
        skipped=skipped,
        remarks=remarks,
    )


def _page_of(report: ImportReport) -> str:
    if report.waiting_change:
        return f"/app/staff/changes/{report.waiting_change}"
    done = {"added": report.added, "unchanged": report.unchanged, "skipped": _first(report.skipped_columns)}
    return f"{PAGE}/{report.kind}?{urlencode(done | dict(_remarks(report)), doseq=True)}"


def _preview(
    request: Request, platform: Platform, kind: ImportKind, upload: Upload, staff: Actor, *, is_renewed: bool = False
) -> Response:
    table = service.read(platform, kind, upload.data, upload.options)
    rows = table.rows
    report = service.rehearse(platform, kind, table, len(rows) if kind.comparing else REHEARSED_ROWS, staff)
    with platform.db.read() as session:
        found = service.differences(session, kind, table)
        return show(
            request,
            "tables/preview.html",
            kind=kind,
            is_renewed=is_renewed,
            total=len(rows),
            rehearsed=min(len(rows), REHEARSED_ROWS),
            report=report,
            skipped=table.skipped,
            remarks=_remarks(report),
            columns=[column for column in kind.columns if any(row[column.name] is not None for row in rows)],
            rows=rows[:SHOWN_ROWS],
            digest=upload.digest + service.digest_of(found),
            **(kind.comparing.context(session, phrasing(request), rows, found) if kind.comparing else {}),
        )


def _remarks(report: ImportReport) -> list[tuple[str, str]]:
    return [(f"remark.{code}", service.some_lines(lines)) for code, lines in report.remarks.items()]


def _first(names: Sequence[str]) -> list[str]:
    """As many as an address can hold. The preview has shown them all."""
    return [*names[:NAMED_COLUMNS], *["…"] * (len(names) > NAMED_COLUMNS)]


def _kind(platform: Platform, staff: Actor, name: str) -> ImportKind:
    if (kind := service.kinds(platform).get(name)) is None:
        raise NotFound
    if not staff.has(kind.roles):
        raise NotAllowed
    return kind
