"""Every number of the credit score. Amounts are whole lira."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, Field, model_validator

Points = Annotated[int, Field(ge=-100, le=100)]
Gain = Annotated[int, Field(ge=0, le=100)]
Loss = Annotated[int, Field(ge=-100, le=0)]
Days = Annotated[int, Field(ge=1, le=3650)]
Count = Annotated[int, Field(ge=1, le=100_000)]
Lira = Annotated[int, Field(ge=0, le=10**12)]


class Part(BaseModel, extra="forbid"):
    pass


class Tier(Part):
    at_least: Lira
    points: Points


def _rising(tiers: tuple[Tier, ...]) -> tuple[Tier, ...]:
    for lower, higher in pairwise(tiers):
        if higher.at_least <= lower.at_least or higher.points < lower.points:
            raise ValueError("each step must start above the one before it, and give no fewer points")
    return tiers


Tiers = Annotated[tuple[Tier, ...], Field(min_length=1, max_length=20), AfterValidator(_rising)]


def _tiers(points: dict[int, int]) -> tuple[Tier, ...]:
    return tuple(Tier(at_least=at_least, points=given) for at_least, given in points.items())


class Score(Part):
    start: Gain = 50
    base: Gain = 50
    daily_step: int = Field(default=5, ge=1, le=100)
    lowest: Gain = 0
    highest: Gain = 100

    @model_validator(mode="after")
    def _starts_within_its_range(self) -> Self:
        if not self.lowest <= self.start <= self.highest:
            raise ValueError("the first score must lie between the lowest and the highest")
        return self


class Age(Part):
    points: Gain = 2
    per_days: Days = 30
    most: Gain = 10


class Debt(Part):
    none: Points = 20
    cover_percent: Tiers = _tiers({50: 5, 100: 10, 200: 15})
    uncovered: Points = 0
    balance_days: Days = 30


class Payments(Part):
    on_time: Gain = 2
    late: Loss = -4
    unpaid: Loss = -10
    grace_days: int = Field(default=3, ge=0, le=365)
    days: Days = 730
    least: Loss = 0
    most: Gain = 20


class Stability(Part):
    usual_balance: Tiers = _tiers({1000: 1, 5000: 2, 10_000: 3, 25_000: 4, 50_000: 5})
    lowest_balance: Tiers = _tiers({1000: 1, 2500: 2, 5000: 3, 10_000: 4, 25_000: 5})
    days: Days = 90
    overdrawn: Loss = -10
    overdrawn_days: Days = 365
    least: Loss = 0
    most: Gain = 10


class Variety(Part):
    per_type: Gain = 2
    free_types: int = Field(default=2, ge=0, le=20)
    most: Gain = 10


class Deposits(Part):
    points: Gain = 2
    per_days: Days = 30
    smallest: Lira = 1000
    broken: Loss = -5
    days: Days = 365
    least: Loss = 0
    most: Gain = 10


class Burst(Part):
    points: Loss = -10
    more_than: Count = 3
    minutes: int = Field(default=5, ge=1, le=1440)
    days: Days = 30


class Small(Part):
    points: Loss = -10
    more_than: Count = 20
    under: Lira = 1000
    days: Days = 30


class Busy(Part):
    points: Loss = -10
    more_than: Count = 30
    hours: int = Field(default=24, ge=1, le=720)
    days: Days = 2


class Risk(Part):
    per_spam_rule: Gain = 20


class CreditPolicy(Part):
    """Its defaults are the formula."""

    score: Score = Score()
    age: Age = Age()
    debt: Debt = Debt()
    payments: Payments = Payments()
    stability: Stability = Stability()
    variety: Variety = Variety()
    deposits: Deposits = Deposits()
    burst: Burst = Burst()
    small: Small = Small()
    busy: Busy = Busy()
    risk: Risk = Risk()


PRESETS = {
    "formula": CreditPolicy(),
    # Having no record earns next to nothing here, and a bad record costs points.
    "calibrated": CreditPolicy(
        age=Age(points=1, most=5),
        debt=Debt(none=1, cover_percent=_tiers({50: -4, 100: 0, 200: 1}), uncovered=-8),
        payments=Payments(late=-3, unpaid=-6, least=-15, most=10),
        stability=Stability(overdrawn=-15, least=-10),
        variety=Variety(per_type=1, most=3),
        deposits=Deposits(broken=-3, least=-6, most=6),
        burst=Burst(points=-7),
        small=Small(points=-7),
        busy=Busy(points=-7, days=30),
    ),
}
