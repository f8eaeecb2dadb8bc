"""Reads the counter of a water meter from a photo, and says how sure it is."""

from muhur_oracle.vision.meter.geometry import straighten
from muhur_oracle.vision.meter.reader import MeterReading, read_meter

__all__ = ["MeterReading", "read_meter", "straighten"]
