"""What stops a verdict until the inspector has explained it."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import any_row
from muhur.base.refusals import N_, Refusal
from muhur.desks.water.homes import doubts as slips
from muhur.desks.water.homes import history, usual
from muhur.desks.water.inspections import visits
from muhur.desks.water.inspections.models import Doubt, Finding, Inspection

LEAST_WORDS = 3
LONGEST_HIDING = timedelta(days=365)


class Doubted(NamedTuple):
    """Shown as the word `inspection.doubt.<code>`."""

    code: Doubt
    values: dict[str, Any]
    explanation: str | None


class Unexplained(Refusal):
    status = 409
    message = N_("Something about this finding needs your explanation first. Reload the page.")


class TooShort(Refusal):
    message = N_("Explain it in a sentence that another officer can check.")


def of(session: Session, finding: Finding) -> list[Doubted]:
    found: dict[Doubt, dict[str, Any]] = {Doubt(code): {} for code in finding.doubts or ()}
    elsewhere = select(Finding.id).where(Finding.photo == finding.photo, Finding.inspection_id != finding.inspection_id)
    if finding.photo and any_row(session, elsewhere.where(Finding.id < finding.id)):
        found[Doubt.USED_PHOTO] = {}
    if finding.m3 is not None:
        found.update(_of_the_index(session, finding, finding.m3))
    return [Doubted(code, found[code], (finding.explanations or {}).get(code)) for code in Doubt if code in found]


def is_far_too_low(session: Session, finding: Finding) -> bool:
    """And the reader did not confirm it. No second officer sees a clean verdict, and billing would refund the water."""
    last = next((doubt.values["m3"] for doubt in of(session, finding) if doubt.code == Doubt.TOO_LOW), None)
    if last is None or finding.m3 is None or finding.read_m3 == finding.m3:
        return False
    return history.turned(finding.m3, last, finding.meter.wheels) > slips.SLACK_M3


def explain(session: Session, inspection: Inspection, form: Mapping[str, str]) -> None:
    """The form has a field for each doubt, and the `finding` that it was made for."""
    finding = visits.current(session, inspection)
    if finding is None or form.get("finding") != str(finding.id):
        raise Unexplained
    said: dict[str, Any] = {}
    for doubt in of(session, finding):
        said[doubt.code] = typed.text(form.get(doubt.code, ""), doubt.code, visits.MAX_NOTE)
        if len(set(said[doubt.code].casefold().split())) < LEAST_WORDS:
            raise TooShort(doubt.code)
    if said != (finding.explanations or {}):
        if finding.explanations or finding.figures:
            finding = visits.again(session, finding)  # Staff see every attempt, and a signature is withdrawn.
        finding.explanations = said


def _of_the_index(session: Session, finding: Finding, m3: int) -> Iterator[tuple[Doubt, dict[str, Any]]]:
    """A gap is implausible if the home could not have hidden it since an inspector last read the meter."""
    if finding.read_m3 not in (None, m3):
        yield Doubt.OTHER_INDEX, {"m3": finding.read_m3}
    meter = finding.meter
    earlier = [index for index in history.indexes(session, meter.person_id) if index.read_at < finding.seen_at]
    last = next((index for index in reversed(earlier) if index.meter_id == meter.id), None)
    if last is None:
        return
    values, gap = {"m3": last.m3, "read_at": last.read_at}, history.turned(last.m3, m3, meter.wheels)
    inspected = history.last_inspected(session, meter.person_id, last.read_at) or earlier[0]
    since = min(last.read_at, max(inspected.read_at, finding.seen_at - LONGEST_HIDING))
    rate = usual.rate(history.as_points(earlier), []) or slips.RATE_WITHOUT_HISTORY
    if gap < 0:
        yield Doubt.TOO_LOW, values
    elif gap > slips.STEEP * rate * usual.days_at_home(since, finding.seen_at, []) + slips.SLACK_M3:
        yield Doubt.TOO_HIGH, values | {"used": gap}
