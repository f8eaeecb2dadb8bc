"""Making a case's ZIP, which `muhur_oracle.ledger.case_file` checks."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from fastapi import Request
from markupsafe import Markup
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.files import extension_of
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.ledger import proofs
from muhur.core.ledger.models import LedgerEntry
from muhur.core.web import rendering
from muhur.core.web.context import platform_of
from muhur.core.web.language import PACKAGE
from muhur.office.audit.commands import verify_command
from muhur.shared.cases import evidence, history
from muhur.shared.cases.models import Attachment, Case, CaseStep
from muhur_oracle.ledger import case_file as layout
from muhur_oracle.ledger.entry import timestamp

STYLES = ("core/web/static/muhur.css", "shared/cases/static/cases.css")
_TO_OUR_PAGES = re.compile(r'(<a\b[^>]*?) href="[/?#][^"]*"')


def name_of(case_id: int) -> str:
    return f"muhur-case-{case_id}.zip"


def write(output: IO[bytes], request: Request, case_id: int, reader: Actor, *, with_secret_policies: bool) -> None:
    """The file has the evidence that this reader may see. The case's history then says that they took it."""
    platform = platform_of(request)
    withheld = [] if with_secret_policies else [name for name, kind in platform.policies.items() if kind.is_secret]
    with platform.db.read() as session, ZipFile(output, "w", ZIP_DEFLATED) as archive:
        case = find(session, Case, case_id)
        steps, say = case.history, rendering.phrasing(request)
        asked = evidence.Asked(platform, session, case, reader, say, is_report=True, shows_rules=with_secret_policies)
        sections = evidence.supplied(asked)
        shown = evidence.context(request, asked, sections)
        sealed = _add_receipts(session, archive, steps, withheld)
        attached = _add_attachments(platform, archive, shown["attachments"], sealed.values())
        pictures = _add_evidence(platform, archive, sections, sealed.values())
        contents = layout.Contents(
            case_file=layout.FORMAT,
            case_id=case.id,
            history=[_line(step, sealed.get(step.id)) for step in steps],
            attachments=attached,
            unsealed=sum(_entry_id(step) is not None for step in steps) - len(sealed),
        )
        archive.writestr(layout.CONTENTS, json.dumps(contents, indent=2, ensure_ascii=False))
        report = _report(request, reader, shown | {"steps": steps, "contents": contents}, pictures)
        archive.writestr(layout.REPORT, report)
    with platform.db.write() as session:
        case = find(session, Case, case_id, lock=True)
        history.add(session, case, reader, "downloaded", report=history.hash_of(report), rules=with_secret_policies)


def _entry_id(step: CaseStep) -> int | None:
    return step.decision.entry_id if step.decision else step.entry_id


def _line(step: CaseStep, entry: LedgerEntry | None) -> layout.Step:
    index = entry.position if entry else None
    return layout.Step(time=timestamp(step.created_at), action=step.action, by=step.by, note=step.note, entry=index)


def _add_receipts(
    session: Session, archive: ZipFile, steps: Sequence[CaseStep], withheld: Collection[str]
) -> dict[int, LedgerEntry]:
    """Returns the entries that are sealed, by their steps' ids."""
    checkpoint, sealed, written = proofs.latest_checkpoint(session), dict[int, LedgerEntry](), set[str]()
    for step in steps:
        entry = session.scalar(select(LedgerEntry).filter_by(id=_entry_id(step)))
        if entry is None or entry.position is None or checkpoint is None or entry.position >= checkpoint.size:
            continue
        sealed[step.id], receipt = entry, proofs.receipt(session, entry, checkpoint)
        documents: dict[str, Any] = {layout.receipt_path(entry.position): receipt}
        body, policy = receipt.pop("policy", None), receipt["envelope"]["policy"]
        if policy and policy["name"] not in withheld:
            documents[layout.policy_path(policy["hash"])] = body
        for path in documents.keys() - written:
            archive.writestr(path, json.dumps(documents[path], indent=2) + "\n")
            written.add(path)
    return sealed


def _add_attachments(
    platform: Platform, archive: ZipFile, attachments: Sequence[Attachment], sealed: Collection[LedgerEntry]
) -> dict[str, bool]:
    named, paths = _facts_called("file", sealed), {}
    for attachment in attachments:
        paths[path := f"{layout.ATTACHMENTS}{attachment.id}-{attachment.name}"] = attachment.file in named
        archive.writestr(path, platform.files.get(attachment.file), ZIP_STORED)
    return paths


def _add_evidence(
    platform: Platform, archive: ZipFile, sections: Sequence[evidence.Section], sealed: Collection[LedgerEntry]
) -> dict[str, str]:
    """Returns the pictures' paths by their addresses on our pages. A file that the store has lost is left out."""
    pictures = {address: name for section in sections for address, name in section.pictures.items()}
    originals = _facts_called("photo", sealed).intersection(name for section in sections for name in section.originals)
    paths = dict[str, str]()
    for folder, names in ((layout.ORIGINALS, originals), (layout.PICTURES, set(pictures.values()))):
        for name in sorted(names):
            with suppress(FileNotFoundError):
                data = platform.files.get(name)
                archive.writestr(paths.setdefault(folder + name, folder + name + extension_of(data)), data, ZIP_STORED)
    return {address: paths.get(layout.PICTURES + name, "") for address, name in pictures.items()}


def _facts_called(name: str, entries: Collection[LedgerEntry]) -> set[str]:
    return {str(entry.facts["value"].get(name)) for entry in entries if entry.facts}


def _report(request: Request, reader: Actor, shown: dict[str, Any], pictures: Mapping[str, str]) -> str:
    """A page that needs no server: its styles are in it, its pictures beside it, and its links to our pages gone."""
    chain = platform_of(request).chain
    command = verify_command(name_of(shown["case"].id), chain.public_url, chain.deployment.addresses["Ledger"])
    styles = Markup("".join((PACKAGE / path).read_text(encoding="utf-8") for path in STYLES))
    made = {"reader": reader, "made_at": clock.now(), "styles": styles, "command": command}
    text = _TO_OUR_PAGES.sub(r"\1", str(rendering.part(request, "audit/case_report.html", **shown, **made)))
    for address, path in pictures.items():
        text = text.replace(f'src="{address}"', f'src="{path}"')
    return text
