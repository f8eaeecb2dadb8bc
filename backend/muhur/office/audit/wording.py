"""The verifier's report, as `muhur verify` prints it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from muhur.office.audit.evidence import Rereading
from muhur_oracle.ledger.report import CANNOT_PROVE, ExportReport, Item, Report

MOST_LISTED = 20


def in_words(report: Report, rereadings: Sequence[Rereading]) -> str:
    what = "The receipt's entry is" if report.kind == "receipt" else f"All {report.entries} entries are"
    by_judge = f" ({_counted(report.replayed_by_judge)})" if report.replayed else ""
    lines = [
        f"VALID. {what} sealed in the checkpoint of {report.size} entries (epoch {report.epoch}).",
        f"Automatic decisions replayed with the same result: {report.replayed}{by_judge}; "
        f"not replayable: {report.not_replayed}.",
    ]
    if report.facts_withheld or report.reasons_withheld:
        lines.append(f"Not seen: the facts of {report.facts_withheld} and the reasons of {report.reasons_withheld}.")
    if isinstance(report, ExportReport):
        lines += _of_export(report)
    if report.epoch != report.current_epoch:
        lines.append(f"The operator has since opened epoch {report.current_epoch}; its reason is on the chain.")
    lines += [_of_file(rereading) for rereading in rereadings]
    lines.append(f"This does not prove {', '.join(CANNOT_PROVE[:-1])}, or {CANNOT_PROVE[-1]}.")
    return "\n".join("".join(char if char.isprintable() else "?" for char in line) for line in lines)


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
