"""What `muhur doctor` says of the carriers. It sends nothing."""

from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import select

from muhur.base import clock
from muhur.base.database.engine import Database
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.runtime.maintenance.findings import Finding, failed, ok, warning
from muhur.shared.messages import gateways, webhooks
from muhur.shared.messages.models import Channel, Outgoing

CHECK = "messages"
LATELY = timedelta(days=1)


def examine(settings: Settings, db: Database | None) -> Iterator[Finding]:
    channels = [name for name, url in ((Channel.EMAIL, settings.smtp_url), (Channel.TEXT, settings.sms_url)) if url]
    try:
        gateways.check(settings)
    except SetupError as error:
        yield failed(CHECK, str(error), "Correct it; docs/messages.md gives the forms.")
        return
    yield ok(CHECK, f"they go by {' and '.join(channels)}" if channels else "no mail server or text gateway is set")
    if channels and settings.public_url is None:
        yield warning(CHECK, "their links lead to localhost", "Set MUHUR_PUBLIC_URL.")
    if db is not None:
        with db.read() as session:
            for number in webhooks.disabled(session):
                yield warning(CHECK, f"webhook {number} answered 410 and is disabled", "Enable it again, or delete it.")
            for channel in channels:
                tried = select(Outgoing.last_error).where(Outgoing.channel == channel, Outgoing.attempts > 0)
                recent = tried.where(Outgoing.due_at > clock.now() - LATELY).order_by(Outgoing.id.desc()).limit(3)
                if (errors := session.scalars(recent).all()) and all(errors):
                    yield warning(CHECK, f"the last ones by {channel} failed: {errors[0]}", "Check the carrier.")
