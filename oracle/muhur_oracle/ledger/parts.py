"""Whether an entry's envelope and parts have the hashes that were sealed."""

from muhur_oracle.ledger import entry
from muhur_oracle.ledger.entry import Entry
from muhur_oracle.ledger.report import Report, VerificationError


def check_parts(line: Entry, report: Report) -> None:
    envelope = line["envelope"]
    for name, part, sealed in (
        ("facts", line.get("facts"), envelope["facts_hash"]),
        ("reasons", line.get("reasons"), envelope["reasons_hash"]),
    ):
        try:
            intact = part is None or entry.part_hash(part) == sealed
        except (ValueError, RecursionError):
            intact = False
        if not intact:
            raise VerificationError(f"entry {line['index']}: its {name} were changed")
    report.entries += 1
    report.facts_withheld += "facts" not in line
    report.reasons_withheld += "reasons" not in line


def leaf_of(line: Entry) -> bytes:
    try:
        return entry.leaf(line["envelope"])
    except (ValueError, RecursionError) as error:
        raise VerificationError(f"entry {line['index']}: its envelope has no canonical form") from error
