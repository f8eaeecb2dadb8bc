from muhur.base import long_runs
from muhur.base.feature import Erasure, Feature
from muhur.base.refusals import N_
from muhur.office.learning import api, pages, service
from muhur.office.learning.models import Study

FEATURE = Feature(
    routers=[api.router, pages.router],
    jobs=[long_runs.job("study", Study, service.run)],
    erasure=Erasure(impersonal=[Study]),
    words={"aim.suggestions": N_("Suggested rules"), "aim.anomaly_score": N_("Anomaly score")},
)
