"""A home's inspections on the page of its case."""

from sqlalchemy import select

from muhur.base.roles import RECORD_READERS
from muhur.desks.water.inspections import doubts, misses, overturning, planning, verdicts
from muhur.desks.water.inspections.models import Inspection
from muhur.desks.water.inspections.timetable import Timetable
from muhur.shared.cases.evidence import Asked, Section

OWN_TYPES = (misses.CASE_TYPE, overturning.INDEX_CASE_TYPE, verdicts.UNCHECKED_CASE_TYPE)
MOST_INSPECTIONS = 3


def section(asked: Asked) -> Section | None:
    """The latest, up to the case's closing, each with its missed visits and the inspector's last finding."""
    session, case = asked.session, asked.case
    if not asked.reader.has(RECORD_READERS) or case.type not in (planning.CASE_TYPE, *OWN_TYPES):
        return None
    query = select(Inspection).filter_by(person_id=case.person_id).order_by(Inspection.id.desc())
    query = query.where(Inspection.created_at <= case.closed_at) if case.closed_at else query
    if not (inspections := session.scalars(query.limit(MOST_INSPECTIONS)).all()):
        return None
    findings = [max(each.findings, key=lambda finding: finding.id) for each in inspections if each.findings]
    context = {
        "inspections": inspections,
        "findings": {finding.inspection_id: finding for finding in findings},
        "doubts": {finding.id: doubts.of(session, finding) for finding in findings},
        "today": Timetable.of(asked.platform, session).today,
    }
    pictures = {
        f"/app/staff/inspections/{finding.inspection_id}/photos/{finding.id}": finding.preview
        for finding in findings
        if finding.preview
    }
    return Section(
        "inspections/case_section.html", context, 30, pictures, [each.photo for each in findings if each.photo]
    )
