from muhur.backtests import api, pages, runs, service
from muhur.backtests.models import Backtest
from muhur.feature import Feature, Job
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    jobs=[
        Job("backtest_of_change", service.untested, service.request_for_change),
        Job("backtest", runs.next_due(Backtest), service.run),
    ],
    words={
        "run.running": N_("Running"),
        "run.done": N_("Completed"),
        "run.failed": N_("Failed"),
        "series.fraud": N_("Fraud"),
        "series.not_fraud": N_("Not fraud"),
        "series.unknown": N_("No outcome known"),
        "hit.payments": N_("A hit is a payment that is rejected or sent to 3-D Secure."),
        "hit.events": N_("A hit is an event that gets an action."),
        "hit.meter": N_("A hit is a critical reading. The amount is those homes' deposits today."),
        "hit.document": N_("A hit is an application that is refused or sent to review."),
        "hit.credit": N_(
            "A hit is a score that falls; the amount is those accounts' debt. The facts are as they were measured "
            "then, so a change of a window or an amount shows only in the credit policy's own preview."
        ),
    },
)
