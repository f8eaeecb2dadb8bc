"""Who may see drafts, backtests and the insides of policies. Reviewers must not learn each signal's points."""

from typing import Annotated

from fastapi import Depends

from muhur.base.roles import Actor, Role
from muhur.core.access.guards import key_with, staff_with

POLICY_READERS = (Role.ANALYST, Role.AUDITOR)

PolicyReader = Annotated[Actor, Depends(staff_with(*POLICY_READERS))]
PolicyReaderKey = Annotated[Actor, Depends(key_with(*POLICY_READERS))]
