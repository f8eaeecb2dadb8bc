"""Where an event says that it happened, and how far apart two such places are."""

from decimal import Decimal
from math import asin, cos, radians, sin, sqrt

from muhur_oracle.rules.arithmetic import number
from muhur_oracle.rules.fields import META

LATITUDE, LONGITUDE = f"{META}lat", f"{META}lon"
MOST_DEGREES = {"lat": 90, "lon": 180}
EARTH_RADIUS_KM = 6371.0088


def degrees(key: str, text: str | None) -> Decimal | None:
    """The value of `lat` or `lon`, if it is a number within its range."""
    read = number(text or "")
    return read if read is not None and -MOST_DEGREES[key] <= read <= MOST_DEGREES[key] else None


def place(latitude: str | None, longitude: str | None) -> str | None:
    north, east = degrees("lat", latitude), degrees("lon", longitude)
    return None if north is None or east is None else f"{north},{east}"


def km_between(first: str, second: str) -> str:
    """Along a great circle, to a tenth of a kilometre."""
    (north, east), (to_north, to_east) = ([radians(float(each)) for each in one.split(",")] for one in (first, second))
    haversine = sin((to_north - north) / 2) ** 2 + cos(north) * cos(to_north) * sin((to_east - east) / 2) ** 2
    return f"{2 * EARTH_RADIUS_KM * asin(min(1, sqrt(haversine))):.1f}"
