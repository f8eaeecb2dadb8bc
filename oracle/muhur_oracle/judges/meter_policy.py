"""The meter judge's policy, and the two that come ready."""

from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, Field


class Points(BaseModel, extra="forbid"):
    drop: int = Field(default=40, ge=0, le=100)
    rise: int = Field(default=20, ge=0, le=100)
    outlier: int = Field(default=25, ge=0, le=100)
    lasting_drop: int = Field(default=0, ge=0, le=100)
    no_position: int = Field(default=5, ge=0, le=100)
    edited: int = Field(default=20, ge=0, le=100)
    stale_photo: int = Field(default=10, ge=0, le=100)
    other_serial: int = Field(default=30, ge=0, le=100)
    lower_index: int = Field(default=50, ge=0, le=100)


class MeterPolicy(BaseModel, extra="forbid"):
    points: Points = Points()
    drop_percent: int = Field(default=50, ge=1, le=100)
    rise_percent: int = Field(default=200, ge=1)
    z_score: Decimal = Field(default=Decimal("2.5"), gt=0, le=100, decimal_places=4)
    lasting_percent: int = Field(default=60, ge=1, le=100)
    lasting_days: int = Field(default=240, ge=1, le=365)
    usual: Literal["mean", "median"] = "mean"
    allow_for_season: bool = False
    allow_for_other_homes: bool = False
    photo_max_age_hours: int = Field(default=48, ge=1)
    history_days: int = Field(default=180, ge=1, le=365)
    min_periods: int = Field(default=3, ge=2)
    min_period_days: int = Field(default=14, ge=1, le=60)
    watch_from: int = Field(default=30, ge=1, le=100)
    critical_from: int = Field(default=70, ge=1, le=100)
    hold_bps: int = Field(default=5000, ge=0, le=5000)


PRESETS = {
    "standard": MeterPolicy(),
    "seasonal": MeterPolicy(
        points=Points(outlier=10, lasting_drop=70), usual="median", allow_for_season=True, allow_for_other_homes=True
    ),
}
