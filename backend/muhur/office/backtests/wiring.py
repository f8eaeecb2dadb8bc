from muhur.base import long_runs
from muhur.base.feature import Erasure, Feature, Job
from muhur.base.refusals import N_
from muhur.office.backtests import api, pages, service
from muhur.office.backtests.models import Backtest

FEATURE = Feature(
    routers=[api.router, pages.router],
    jobs=[
        Job("backtest_of_change", service.untested, service.request_for_change),
        long_runs.job("backtest", Backtest, service.run),
    ],
    erasure=Erasure(impersonal=[Backtest]),
    words={
        "run.running": N_("Running"),
        "run.done": N_("Completed"),
        "run.failed": N_("Failed"),
        "series.fraud": N_("Fraud"),
        "series.not_fraud": N_("Not fraud"),
        "series.unknown": N_("No outcome known"),
    },
)
