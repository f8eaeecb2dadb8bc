"""Facts and reasons that an export lacks. Either it lacks all of them, or a sealed erasure must explain each gap."""

from muhur_oracle.ledger.entry import ERASURE_KIND, POLICY_KIND, Line
from muhur_oracle.ledger.report import ExportReport, VerificationError

WHOLE, MISSING, NOT_ERASABLE, ERASED = range(4)


def erased_by(line: Line) -> list[int]:
    """The earlier entries that this one says are erased."""
    if line["envelope"]["kind"] == ERASURE_KIND and "facts" in line:
        match line["facts"]["value"]:
            case {"entries": list(indexes)}:
                return [index for index in indexes if isinstance(index, int) and 0 <= index < line["index"]]
    return []


class Gaps:
    def __init__(self) -> None:
        self._states = bytearray()

    def is_whole(self, index: int) -> bool:
        return self._states[index] == WHOLE

    def follow(self, line: Line) -> None:
        kind = line["envelope"]["kind"]
        if "facts" in line and "reasons" in line:
            self._states.append(WHOLE)
        elif "facts" in line or "reasons" in line or kind in (POLICY_KIND, ERASURE_KIND):
            self._states.append(NOT_ERASABLE)
        else:
            self._states.append(MISSING)
        for index in erased_by(line):
            if self._states[index] == MISSING:
                self._states[index] = ERASED

    def finish(self, report: ExportReport) -> None:
        if report.facts_withheld == report.reasons_withheld == report.entries:
            return
        if unaccounted := [index for state in (MISSING, NOT_ERASABLE) if (index := self._states.find(state)) >= 0]:
            raise VerificationError(
                f"entry {min(unaccounted)}: its facts or reasons were removed, and no erasure in the export names it"
            )
        report.erased = self._states.count(ERASED)
