"""Where each desk's facts come from, so that a report can say how many of them were taken on trust."""

from muhur_oracle.ledger.lines import Sealed
from muhur_oracle.ledger.report import Report, Trust
from muhur_oracle.ledger.ties import EVENT_KINDS, MARK
from muhur_oracle.rules.anomaly import FIELD as ANOMALY_SCORE

DESKS = {
    "meter.reading": "meter",
    "meter.rejudged": "meter",
    "inspection.verdict": "inspection",
    "event": "events",
    "payment": "payments",
    "credit.scored": "credit",
    "document.scored": "documents",
}

_FROM_EARLIER_ENTRIES = {
    "meter": {"history", "inspected_at", "absences"},
    "inspection": {"history", "since", "refused_visits", "absent_visits"},
    "credit": {"previous"},
}
_TRUSTED = {
    "meter": {
        Trust.PERSON: {"reading"},
        Trust.MODEL: {"edited", "serial"},
        Trust.OWN_RECORDS: {"has_photo", "has_position", "photo_age_seconds", "typical_litres"},
    },
    "inspection": {
        Trust.PERSON: {"finding", "real", "clean_reason", "seen_at"},
        Trust.OWN_RECORDS: {"charged_m3", "excused_m3", "forewarned_at", "absences", "typical_litres"},
    },
    "credit": {
        Trust.OWN_RECORDS: {
            *("age_days", "debt", "debt_cover", "on_time", "late", "unpaid", "usual_balance", "lowest_balance"),
            *("overdrawn_days", "types", "deposit_days", "broken_deposits", "burst", "small", "busy"),
        }
    },
    "documents": {
        Trust.MODEL: {"tax_certificate", "agency_licence", "titles_match"},
        Trust.OWN_RECORDS: {"tax_number_taken", "earlier_tries_seconds", "stopped_by_reviewer"},
    },
}


def count(sealed: Sealed, report: Report, unchecked: Trust | None) -> None:
    """Count the facts that a judge weighed, but for counters. A decision with no facts counts as one.

    `unchecked` says why those that follow from earlier entries were not compared with them, if they were not.
    """
    desk = DESKS.get(sealed.kind, sealed.kind)
    if sealed.facts is None:
        report.trust(desk, Trust.WITHHELD)
    elif sealed.kind in EVENT_KINDS:
        return
    else:
        names = sealed.facts.keys()
        for why, trusted in _TRUSTED.get(desk, {Trust.OWN_RECORDS: set(names)}).items():
            report.trust(desk, why, len(names & trusted))
        derived = len(names & _FROM_EARLIER_ENTRIES.get(desk, set()))
        if unchecked:
            report.trust(desk, unchecked, derived)
        else:
            report.derive(desk, derived)


def count_fields(desk: str, names: list[str], report: Report) -> None:
    """Count an event's values that are no counters."""
    scores = ANOMALY_SCORE in names
    report.trust(desk, Trust.MODEL, scores)
    report.trust(desk, Trust.OWN_RECORDS, sum(not name.startswith(MARK) for name in names) - scores)
