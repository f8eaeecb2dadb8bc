"""Draws photos of water meters: the meter reader's training data, and the demo's samples."""

from muhur_oracle.vision.dials.sample import draw_meter_photo

__all__ = ["draw_meter_photo"]
