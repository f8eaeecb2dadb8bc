from datetime import timedelta

import pytest

from muhur.base import clock
from tests.bank import Bank


@pytest.fixture
def bank(world):
    """At noon, so that no test meets a midnight that it did not travel to."""
    now = clock.now().astimezone(world.platform.settings.timezone)
    world.travel(seconds=(now.replace(hour=12, minute=0) - now) % timedelta(days=1) / timedelta(seconds=1))
    return Bank(world)
