"""Every judge, by the name and version that ledger entries carry. A version's answers never change."""

from muhur_oracle.judges import inspection, meter
from muhur_oracle.judges.judgement import Judge

JUDGES: dict[str, Judge] = {
    inspection.NAME: inspection.judge,
    meter.NAME: meter.judge,
}
