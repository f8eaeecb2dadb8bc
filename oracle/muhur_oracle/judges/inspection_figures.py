"""The real and the reported use that an inspection's facts lead to, whichever judge weighed them."""

from typing import Any

from muhur_oracle.judges import inspection, inspection_2

NAMES = (inspection.NAME, inspection_2.NAME)

Working = inspection.Working | inspection_2.Working


def work_out(judge: str, facts: dict[str, Any], policy: dict[str, Any]) -> Working | None:
    """None where the verdict has no figures."""
    if judge == inspection.NAME:
        seen = inspection.InspectionFacts.model_validate(facts)
        return inspection.work_out(seen, inspection.InspectionPolicy.model_validate(policy)) if seen.real else None
    return inspection_2.work_out(
        inspection_2.InspectionFacts.model_validate(facts), inspection_2.InspectionPolicy.model_validate(policy)
    )
