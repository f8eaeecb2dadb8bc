"""The second meter judge. It weighs what `meter/1` weighs, under the same policy, and differs in three ways.

An absent capture time is not an old one. A figure that came with no photo has no photo's faults. And a change in use
counts only if it still shows when the days of a declared absence are left out.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from pydantic import AwareDatetime, BaseModel, Field

from muhur_oracle.judges import meter
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.judges.water_use import Point

NAME = "meter/2"
KINDS = {"meter.reading": False, "meter.rejudged": False}

_OF_USE = ("drop", "rise", "outlier", "lasting_drop")
_OF_THE_PHOTO = ("other_serial", "edited", "stale_photo", "no_position")

Reason = dict[str, Any]


class Absence(BaseModel, extra="forbid"):
    start: AwareDatetime
    end: AwareDatetime


class MeterFacts(meter.MeterFacts):
    has_photo: bool = True
    absences: list[Absence] = Field(default_factory=list)


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    seen, rules = MeterFacts.model_validate(facts), MeterPolicy.model_validate(policy)
    reasons = [reason for reason in _allowing_for_absence(seen, policy) if _can_apply(reason["signal"], seen)]
    score = min(100, sum(reason["points"] for reason in reasons))
    level = "critical" if score >= rules.critical_from else "watch" if score >= rules.watch_from else "normal"
    hold_bps = rules.hold_bps if level == "critical" else 0
    return Judgement({"level": level, "score": score, "hold_bps": hold_bps}, reasons)


def days_at_home(points: Sequence[Point], absences: Sequence[Absence]) -> list[Point]:
    """The points on a clock that stands still while the home is empty."""
    return [point.model_copy(update={"at": point.at - time_away(absences, point.at)}) for point in points]


def time_away(absences: Sequence[Absence], until: datetime) -> timedelta:
    """Where absences overlap, the time counts once."""
    total, counted_to = timedelta(), None
    for absence in sorted(absences, key=lambda absence: absence.start):
        start, end = max(absence.start, counted_to or absence.start), min(absence.end, until)
        if start < end:
            total, counted_to = total + (end - start), end
    return total


def _allowing_for_absence(seen: MeterFacts, policy: dict[str, Any]) -> list[Reason]:
    reasons = meter.judge(dict(seen), policy).reasons
    fired = {reason["signal"] for reason in reasons}
    if not seen.absences or "lower_index" in fired:  # No absence turns a meter back.
        return reasons
    *history, reading = days_at_home([*seen.history, seen.reading], seen.absences)
    inspected_at = seen.inspected_at and seen.inspected_at - time_away(seen.absences, seen.inspected_at)
    at_home = seen.model_copy(update={"history": history, "reading": reading, "inspected_at": inspected_at})
    explained = fired.intersection(_OF_USE) - {
        reason["signal"] for reason in meter.judge(dict(at_home), policy).reasons
    }
    left = [reason for reason in reasons if reason["signal"] not in explained]
    return [{"signal": "away", "points": 0, "values": {}}, *left] if explained else left


def _can_apply(signal: str, seen: MeterFacts) -> bool:
    if signal == "stale_photo" and seen.photo_age_seconds is None:
        return False
    return seen.has_photo or signal not in _OF_THE_PHOTO
