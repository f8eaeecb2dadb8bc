from muhur.backtests import runs
from muhur.feature import Feature, Job
from muhur.learning import api, pages, service
from muhur.learning.models import Study
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    jobs=[Job("study", runs.next_due(Study), service.run)],
    words={"aim.suggestions": N_("Suggested rules"), "aim.anomaly_score": N_("Anomaly score")},
)
