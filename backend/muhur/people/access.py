"""Who may see people's records, and who may work on them."""

from typing import Annotated

from fastapi import Depends

from muhur.auth.guards import key_with, staff_with
from muhur.auth.roles import RECORD_READERS, Actor, Role

READERS = (*RECORD_READERS, Role.ANALYST)
CASE_WORKERS = (Role.CLERK, Role.ANALYST)

Reader = Annotated[Actor, Depends(staff_with(*READERS))]
ReaderKey = Annotated[Actor, Depends(key_with(*READERS))]
CaseWorker = Annotated[Actor, Depends(staff_with(*CASE_WORKERS))]
CaseWorkerKey = Annotated[Actor, Depends(key_with(*CASE_WORKERS))]
Analyst = Annotated[Actor, Depends(staff_with(Role.ANALYST))]
AnalystKey = Annotated[Actor, Depends(key_with(Role.ANALYST))]
