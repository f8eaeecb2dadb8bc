"""A case's history: adding a line to it, and noticing lines that were added after a page was opened."""

from collections.abc import Collection, Iterable
from hashlib import sha256

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.ledger import decisions
from muhur.shared.cases.models import Case, CaseStep

MAX_NOTE = 4000
JOINING = ("opened", "joined")
ASSIGNING = ("taken", "picked", "assigned", "unassigned")


class CaseClosed(Refusal):
    status = 409
    message = N_("This case is already closed.")


def unclosed(session: Session, case_id: int) -> Case:
    """The case, locked."""
    case = find(session, Case, case_id, lock=True)
    if case.is_closed:
        raise CaseClosed
    return case


def add(session: Session, case: Case, actor: Actor, action: str, note: str | None = None, **facts: object) -> CaseStep:
    """The ledger gets the note's hash, so a later edit of the note can be detected."""
    sealed = {"case": case.id, "by": actor.id, "note": note and hash_of(note), **facts}
    entry = decisions.append_about(session, "case.step", case.person, {"step": action}, sealed)
    session.flush()
    session.add(step := CaseStep(case_id=case.id, action=action, by=actor.name, note=note, entry_id=entry.id))
    return step


def hash_of(note: str) -> str:
    return sha256(note.encode()).hexdigest()


def last(session: Session, case: Case, actions: Collection[str] = ()) -> CaseStep | None:
    query = select(CaseStep).filter_by(case_id=case.id).order_by(CaseStep.id.desc()).limit(1)
    return session.scalar(query.where(CaseStep.action.in_(actions)) if actions else query)


def is_repeat(session: Session, case: Case, actor: Actor, action: str, note: str | None = None) -> bool:
    """Whether the newest line says just this."""
    step = last(session, case)
    return step is not None and (step.action, step.by, step.note) == (action, actor.name, note)


def versions(session: Session, case_ids: Iterable[int]) -> dict[int, int]:
    """A case's version is the id of its newest line. A form sends back the version that its page showed."""
    found = dict.fromkeys(case_ids, 0)
    newest = select(CaseStep.case_id, func.max(CaseStep.id)).where(CaseStep.case_id.in_(found))
    return found | dict(session.execute(newest.group_by(CaseStep.case_id)).all())


def require_unchanged(
    session: Session, case: Case, version: int | None, actions: Collection[str] = (), *, but_by: Actor | None = None
) -> None:
    """Refuse if the case has a line after `version`: one of these actions, or with none given, any but a download."""
    if version is None:
        return
    newer = select(CaseStep).where(CaseStep.case_id == case.id, CaseStep.id > version).order_by(CaseStep.id.desc())
    newer = newer.where(CaseStep.action.in_(actions) if actions else CaseStep.action != "downloaded")
    if step := session.scalar((newer.where(CaseStep.by != but_by.name) if but_by else newer).limit(1)):
        raise ChangedMeanwhile(N_("%(name)s has changed this case meanwhile."), name=step.by or "Mühür")


def decision_ids(case: Case) -> Select[int | None]:
    return select(CaseStep.decision_id).where(CaseStep.case_id == case.id, CaseStep.decision_id.is_not(None))
