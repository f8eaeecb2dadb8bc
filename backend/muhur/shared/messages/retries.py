"""When something that did not arrive is sent again. Webhooks and messages wait alike: ten attempts in three days."""

import random
from datetime import datetime, timedelta

from muhur.base import clock

PAUSES = [timedelta(seconds=5), *(timedelta(minutes=minutes) for minutes in (5, 30, 120, 300, 600, 840, 1200, 1440))]
JITTER = 0.1
"""A pause is longer or shorter by up to this share, so that what failed together does not come back together."""
TIMEOUT_SECONDS = 10
"""For a mail server or a text gateway."""
TURN = timedelta(seconds=5)
"""How long one job goes on sending, so that other jobs get their turn."""
CLAIM = timedelta(minutes=2)
"""How long other workers leave a destination to the job that is sending to it, should that job die."""


def next_attempt(made: int) -> datetime | None:
    """When to try again after this many failed attempts. None to give up."""
    return clock.now() + PAUSES[made - 1] * random.uniform(1 - JITTER, 1 + JITTER) if made <= len(PAUSES) else None
