"""What an admin is told above every page."""

from muhur.base.refusals import N_
from muhur.core.web.phrasing import Phrasing
from muhur.core.web.rendering import Banner
from muhur.shared.messages import webhooks

DISABLED = N_("Webhook %(numbers)s answered 410 Gone and is disabled. Enable or delete it under Messages, Webhooks.")


def disabled_webhooks(say: Phrasing) -> Banner | None:
    with say.platform.db.read() as session:
        numbers = ", ".join(map(str, webhooks.disabled(session)))
    return Banner(say.sentence(DISABLED, {"numbers": numbers}), is_waiting=False) if numbers else None
