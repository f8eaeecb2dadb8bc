"""An upload from end to end, for the page, the API and the demo. Files are checked outside the write."""

from muhur.base.platform import Platform
from muhur.desks.documents import intake, service
from muhur.desks.documents.models import Submission


def send_first(platform: Platform, sent: intake.Sent, language: str | None = None) -> tuple[Submission, str]:
    with platform.db.read() as session:
        service.check_backlog(session)
    entry = intake.take_in(platform, sent)
    with platform.db.write() as session:
        return service.apply(session, entry, language)


def send_again(platform: Platform, application_id: int, sent: intake.Sent) -> Submission:
    with platform.db.read() as session:
        service.check_backlog(session)
        earlier = service.replaceable(session, application_id)
    entry = intake.take_in(platform, sent, earlier)
    with platform.db.write() as session:
        return service.try_again(session, application_id, entry)
