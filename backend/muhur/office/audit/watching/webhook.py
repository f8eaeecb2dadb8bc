"""Posting a watcher's alarms, in the form and with the signature of the service's own webhooks."""

import json
from functools import partial

import requests
from standardwebhooks import Webhook
from urllib3.exceptions import HTTPError

from muhur.base import clock
from muhur.base.refusals import SetupError
from muhur.office.audit.watching.deadline import within
from muhur.office.audit.watching.journal import Journal

TIMEOUT_SECONDS = 20


class BadSecret(SetupError):
    pass


class Receiver:
    """The auditor chooses its address, so unlike the service's webhooks it may be on any network."""

    def __init__(self, url: str, secret: str | None) -> None:
        self._url = url
        try:
            self._signer = None if secret is None else Webhook(secret)
        except Exception:  # The library has no one error for this.
            raise BadSecret("the webhook's secret must be whsec_ followed by base64") from None

    def deliver(self, journal: Journal, ledger: str) -> str | None:
        """Post what waits, oldest first. Returns why one did not arrive; that one and those after it go on waiting."""
        while waiting := journal.next_to_post():
            number, message_id, notice = waiting
            data = {"ledger": ledger, **notice.without_facts()}
            body = json.dumps({"type": f"watch.{notice.kind}", "timestamp": notice.time, "data": data})
            try:
                status = within(TIMEOUT_SECONDS, partial(self._post, message_id, body))
            except (OSError, HTTPError, ValueError) as error:  # Their messages quote the URL, which may be a secret.
                return type(error).__name__
            if not 200 <= status < 300:
                return f"HTTP {status}"
            journal.mark_posted(number)
        return None

    def _post(self, message_id: str, body: str) -> int:
        now = clock.now()
        headers = {
            "Content-Type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
        }
        if self._signer:
            headers["webhook-signature"] = self._signer.sign(message_id, now, body)
        with requests.post(
            self._url, body.encode(), headers=headers, timeout=TIMEOUT_SECONDS, allow_redirects=False, stream=True
        ) as response:
            return response.status_code
