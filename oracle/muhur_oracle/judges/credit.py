"""The credit judge: an account's target score from its factors, and one day's step toward it."""

import json
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BaseModel, Field, NonNegativeInt

from muhur_oracle.judges.credit_policy import CreditPolicy, Tier
from muhur_oracle.judges.judgement import Judgement

NAME = "credit/1"
SPAM_RULES = ("burst", "small", "busy")

Factor = tuple[str, int, dict[str, str]]
Amount = Annotated[Decimal, Field(allow_inf_nan=False)]


class CreditFacts(BaseModel, extra="ignore"):
    """As `credit_facts.measure` gives them. Entries carry the account's number in the database beside them."""

    day: date
    previous: Annotated[int, Field(ge=0, le=100)] | None
    age_days: NonNegativeInt
    debt: Amount
    debt_cover: Amount
    on_time: NonNegativeInt
    late: NonNegativeInt
    unpaid: NonNegativeInt
    usual_balance: Amount
    lowest_balance: Amount
    overdrawn_days: NonNegativeInt
    types: NonNegativeInt
    deposit_days: NonNegativeInt
    broken_deposits: NonNegativeInt
    burst: NonNegativeInt
    small: NonNegativeInt
    busy: NonNegativeInt


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    return weigh(facts, _parsed(json.dumps(policy)))


def weigh(facts: dict[str, Any], rules: CreditPolicy) -> Judgement:
    """`judge`, for a caller that has read the policy already."""
    seen, scale = CreditFacts.model_validate(facts), rules.score
    factors = [("base", scale.base, {}), *_factors(seen, rules), *_spam(seen, rules)]
    target = _within(sum(points for _, points, _ in factors), scale.lowest, scale.highest)
    previous = scale.start if seen.previous is None else seen.previous
    change = _within(target - previous, -scale.daily_step, scale.daily_step)
    return Judgement(
        {"day": seen.day.isoformat(), "score": previous + change, "change": change, "target": target},
        [{"signal": f"credit_{name}", "points": points, "values": values} for name, points, values in factors],
    )


def spam_in(reasons: list[dict[str, Any]]) -> list[str]:
    """The spam rules that fired."""
    return [name for reason in reasons if (name := reason["signal"].removeprefix("credit_")) in SPAM_RULES]


@lru_cache(maxsize=16)
def _parsed(policy: str) -> CreditPolicy:
    return CreditPolicy.model_validate_json(policy)


def _factors(seen: CreditFacts, rules: CreditPolicy) -> Iterator[Factor]:
    age, debt, payments, stability = rules.age, rules.debt, rules.payments, rules.stability
    yield "age", min(age.most, seen.age_days // age.per_days * age.points), {"days": str(seen.age_days)}

    if seen.debt <= 0:
        yield "debt", debt.none, {}
    else:
        percent = max(0, int(seen.debt_cover * 100 // seen.debt))
        values = {"debt": str(seen.debt), "percent": str(percent)}
        yield "debt", _tier(debt.cover_percent, percent, debt.uncovered), values

    # What is earned is capped first, so that a long good record cannot hide a missed instalment.
    points = min(payments.most, seen.on_time * payments.on_time)
    points += seen.late * payments.late + seen.unpaid * payments.unpaid
    values = {"on_time": str(seen.on_time), "late": str(seen.late), "unpaid": str(seen.unpaid)}
    yield "payments", max(payments.least, points), values if seen.on_time + seen.late + seen.unpaid else {}

    points = _tier(stability.usual_balance, seen.usual_balance) + _tier(stability.lowest_balance, seen.lowest_balance)
    points = min(stability.most, points) + (stability.overdrawn if seen.overdrawn_days else 0)
    values = {"usual": str(seen.usual_balance), "lowest": str(seen.lowest_balance), "days": str(seen.overdrawn_days)}
    yield "stability", max(stability.least, points), values

    points = max(0, seen.types - rules.variety.free_types) * rules.variety.per_type
    yield "variety", min(rules.variety.most, points), {"types": str(seen.types)}

    deposits = rules.deposits
    points = min(deposits.most, seen.deposit_days // deposits.per_days * deposits.points)
    points = max(deposits.least, points + seen.broken_deposits * deposits.broken)
    values = {"days": str(seen.deposit_days), "broken": str(seen.broken_deposits)}
    yield "deposits", points, values if seen.deposit_days + seen.broken_deposits else {}


def _spam(seen: CreditFacts, rules: CreditPolicy) -> Iterator[Factor]:
    burst, small, busy = rules.burst, rules.small, rules.busy
    if seen.burst > burst.more_than:
        yield "burst", burst.points, {"count": str(seen.burst), "minutes": str(burst.minutes)}
    if seen.small > small.more_than:
        yield "small", small.points, {"count": str(seen.small), "under": str(small.under), "days": str(small.days)}
    if seen.busy > busy.more_than:
        yield "busy", busy.points, {"count": str(seen.busy), "hours": str(busy.hours)}


def _tier(tiers: tuple[Tier, ...], value: Decimal | int, otherwise: int = 0) -> int:
    for tier in reversed(tiers):
        if value >= tier.at_least:
            return tier.points
    return otherwise


def _within(value: int, lowest: int, highest: int) -> int:
    return max(lowest, min(highest, value))
