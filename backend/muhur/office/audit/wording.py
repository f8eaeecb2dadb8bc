"""The verifier's report, as `muhur verify` prints it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from muhur.office.audit.evidence import Rereading
from muhur_oracle.ledger.case_file import CaseReport
from muhur_oracle.ledger.own_entries import OwnReport
from muhur_oracle.ledger.report import CANNOT_PROVE, ExportReport, Item, Report, Trust

MOST_LISTED = 20
TRUSTED = {
    Trust.ERASED: "erased",
    Trust.WITHHELD: "not in this file",
    Trust.OLDER_RELEASE: "sealed by an older release",
    Trust.OWN_RECORDS: "the operator's or the bank's own records",
    Trust.MODEL: "a model's reading or score",
    Trust.PERSON: "a person's word",
    Trust.CONCURRENT: "written at the same moment",
}


def in_words(report: Report, rereadings: Sequence[Rereading]) -> str:
    by_judge = f" ({_counted(report.replayed_by_judge)})" if report.replayed else ""
    lines = [
        *_headline(report),
        f"Automatic decisions replayed with the same result: {report.replayed}{by_judge}; "
        f"not replayable: {report.not_replayed}.",
    ]
    if report.facts_withheld or report.reasons_withheld:
        lines.append(f"Not seen: the facts of {report.facts_withheld} and the reasons of {report.reasons_withheld}.")
    if isinstance(report, ExportReport):
        lines += _of_export(report)
    lines += [*_of_facts(report), *_of_findings(report)]
    if report.epoch != report.current_epoch:
        lines.append(f"The operator has since opened epoch {report.current_epoch}; its reason is on the chain.")
    lines += [_of_file(rereading) for rereading in rereadings]
    lines.append(f"This does not prove {', '.join(CANNOT_PROVE[:-1])}, or {CANNOT_PROVE[-1]}.")
    return "\n".join("".join(char if char.isprintable() else "?" for char in line) for line in lines)


def _headline(report: Report) -> Iterator[str]:
    sealed = f"sealed in the checkpoint of {report.size} entries (epoch {report.epoch})."
    if isinstance(report, CaseReport):
        yield f"VALID. All {report.entries} receipts of case {report.case_id} are sealed on the chain."
        yield f"Sealed with them: {report.steps} steps with their notes, and {report.files} files by their hashes."
        if report.unsealed_files:
            yield f"WARNING: not sealed yet when this was made: {', '.join(report.unsealed_files)}."
        if steps := report.unproved_steps:
            yield f"WARNING: {len(steps)} lines of the history have no receipt, so nothing proves them or their notes:"
            yield from (f"  {step[:100]}" for step in steps[:MOST_LISTED])
        if report.unsealed:
            yield f"The file says that {report.unsealed} more entries were not sealed yet when it was made."
        yield (
            "The report, its pictures, staff's names and the choice of decisions are the operator's word. "
            "Where they differ from the receipts, the receipts hold."
        )
        return
    if isinstance(report, OwnReport):
        yield f"VALID. All {report.entries} entries of this person's file are {sealed}"
        if report.unsealed:
            yield f"The file says that {report.unsealed} more were not sealed yet when it was made."
        if report.untied:
            yield f"An older release sealed {report.untied} of them, which do not say whom they are about."
        yield "An entry that was left out is noticed only if a later one rests on it."
        return
    if not isinstance(report, ExportReport):
        yield f"VALID. The receipt's entry is {sealed}"
        return
    if report.lost_entries:
        yield (
            f"VALID ONLY IN PART. Up to {report.lost_entries} entries that were sealed before are LOST, and nothing "
            f"is known of them. The {report.entries} that remain are {sealed}"
        )
    else:
        yield f"VALID. All {report.entries} entries are {sealed}"
    if report.latest_size > report.size:
        yield (
            f"The file is whole up to that checkpoint. The chain has since sealed {report.latest_size - report.size} "
            "more entries, which are not in it."
        )


def _of_facts(report: Report) -> Iterator[str]:
    desks = sorted(report.facts_derived | report.facts_trusted)
    if desks:
        yield "Facts, by desk:"
    for desk in desks:
        reasons = report.facts_trusted.get(desk, {})
        why = "; ".join(f"{count} {TRUSTED[Trust(reason)]}" for reason, count in sorted(reasons.items()))
        derived, trusted = report.facts_derived.get(desk, 0), sum(reasons.values())
        yield f"  {desk}: {derived} worked out again, {trusted} taken on trust{f' ({why})' if why else ''}"


def _of_findings(report: Report) -> Iterator[str]:
    if count := sum(report.findings_by_code.values()):
        more = "; --json lists more" if count > MOST_LISTED else ""
        yield f"Lawful, but worth a look: {count} ({_counted(report.findings_by_code)}{more})."
    for finding in report.findings[:MOST_LISTED]:
        named: dict[str, Sequence[object]] = {
            "entries": finding.entries,
            "people": [one for one in finding.people if one not in finding.what],
        }
        lists = [
            f"{name} {', '.join(map(str, some[:5]))}{', …' * (len(some) > 5)}" for name, some in named.items() if some
        ]
        lists += [f"transaction {finding.transaction}"] * bool(finding.transaction)
        yield f"  {finding.what[:400]}" + (f" ({'; '.join(lists)})" if lists else "")


def _of_export(report: ExportReport) -> Iterator[str]:
    if report.erased:
        yield f"Those {report.erased} were erased on request, as the ledger records."
    yield f"Checkpoints matched: {report.checkpoints}. Policy versions anchored, and used in force: {report.policies}."
    yield f"Reconciled with the chain up to block {report.block}: {_counted(report.reconciled) or 'it has no deeds'}."
    yield from _listed("Pending", report.pending)
    yield from _listed(f"WARNING: done before epoch {report.epoch} was opened, with no entry", report.unexplained)
    if report.later_deeds:
        yield f"Not checked: {report.later_deeds} deeds on the chain after that checkpoint."
    if report.unknown_contracts:
        yield f"Not checked: the registered contracts {', '.join(report.unknown_contracts)}."
    for earlier in report.earlier_epochs:
        yield (
            f"{'WARNING: ' if earlier.agrees < earlier.sealed else ''}Epoch {earlier.epoch} sealed {earlier.sealed} "
            f"entries, and this ledger agrees with it on the first {earlier.agrees}. "
            f"The admin ended it, saying {earlier.ended_because[:200]!r}."
        )


def _listed(heading: str, items: Sequence[Item]) -> Iterator[str]:
    if items:
        yield f"{heading}: {len(items)}{' (--json lists them all)' if items[MOST_LISTED:] else ''}."
    for item in items[:MOST_LISTED]:
        lacks = f"transaction {item.transaction} has no entry" if item.entry is None else None
        yield f"  {item.what}: {lacks or f'entry {item.entry} has no transaction'}"


def _of_file(rereading: Rereading) -> str:
    def shown(values: Mapping[str, Any]) -> str:
        return ", ".join(f"{name} {str(value)[:12] if name == 'model' else value}" for name, value in values.items())

    differing = shown({name: rereading.recorded[name] for name in rereading.differs})
    verdict = f"WARNING: the entry has {differing}" if differing else "The entry agrees"
    return f"{rereading.file} is the file of entry {rereading.entry}. Read again: {shown(rereading.read)}. {verdict}."


def _counted(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name} {count}" for name, count in sorted(counts.items()))
