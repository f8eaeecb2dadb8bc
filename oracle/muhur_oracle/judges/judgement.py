"""What every judge takes and gives: plain JSON, so that the ledger can hold it and anyone can replay it."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Judgement(NamedTuple):
    outcome: dict[str, Any]
    reasons: list[dict[str, Any]]


Judge = Callable[[dict[str, Any], dict[str, Any]], Judgement]
"""A pure function of facts and a policy. It raises ValueError on facts or a policy of the wrong shape."""
