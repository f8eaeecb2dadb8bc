"""Deciding again, from an entry's facts and its policy."""

from typing import Any

from muhur_oracle.judges import JUDGES
from muhur_oracle.ledger.entry import Entry
from muhur_oracle.ledger.report import Faults, Report

AUTOMATIC = {
    "meter.reading": "meter",
    "event": "rules",
    "payment": "rules",
    "document.scored": "document",
    "credit.scored": "credit",
}
"""The kinds that no human decides, each with the family of its judges."""
FAMILIES = {**AUTOMATIC, "inspection.verdict": "inspection"}


def replay(entry: Entry, policy: dict[str, Any] | None, report: Report, faults: Faults) -> None:
    if fault := _replayed(entry, policy, report):
        faults.add(f"entry {entry['index']} {fault}")


def _replayed(entry: Entry, policy: dict[str, Any] | None, report: Report) -> str | None:
    envelope = entry["envelope"]
    name, kind = envelope["judge"], envelope["kind"]
    if name is None:
        return f"is of the kind {kind}, which a judge decides, but names no judge" if kind in AUTOMATIC else None
    if name not in JUDGES:
        return f"names the judge {name!r}, which this release does not have; try the newest"
    family = name.partition("/")[0]
    if FAMILIES.get(kind, family) != family:
        return f"is of the kind {kind}, which {name} does not decide"
    if envelope["policy"] is None or envelope["policy"]["name"] != family:
        return f"was judged by {name}, but not by the policy {family!r}"
    if policy is None or "facts" not in entry:
        report.not_replayed += 1
        return None
    try:
        outcome, reasons = JUDGES[name](entry["facts"]["value"], policy)
    except (ValueError, ArithmeticError, LookupError, TypeError):
        return "has facts or a policy that its judge cannot use"
    if outcome != envelope["outcome"]:
        return f"says {envelope['outcome']}, but its facts and policy give {outcome}"
    if "reasons" in entry and reasons != entry["reasons"]["value"]:
        return "gives reasons that do not follow from its facts and policy"
    report.replayed += 1
    report.replayed_by_judge[name] = report.replayed_by_judge.get(name, 0) + 1
    return None
