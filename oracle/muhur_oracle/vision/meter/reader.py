"""The path from a photo to a reading: find, outline, turn upright, read, and accept or refuse."""

from dataclasses import dataclass

import numpy as np

from muhur_oracle.vision.meter import advice
from muhur_oracle.vision.meter.finding import Finding, examine
from muhur_oracle.vision.meter.geometry import Array
from muhur_oracle.vision.meter.networks import Networks, packaged_networks, sigmoid

Point = tuple[float, float]

ACCEPTED_FROM = 0.95


@dataclass(frozen=True)
class MeterReading:
    m3: int | None  # the best guess at whole cubic metres, accepted or not
    reading: str | None  # as on the dial: "00345.442"
    wheels: int | None  # how many wheels count whole cubic metres
    confidence: float  # the chance that `m3` is right
    accepted: bool
    advice: str | None  # when refused: what to change, such as wipe_glass
    corners: tuple[Point, Point, Point, Point] | None  # top left, top right, bottom right, bottom left, as read
    model: str  # SHA-256 of the model files


def read_meter(pixels: Array) -> MeterReading:
    """Reads an RGB photo. It is given nothing else, so an earlier reading cannot sway it."""
    if pixels.ndim != 3 or pixels.shape[2] != 3 or pixels.dtype != np.uint8 or not pixels.size:
        raise ValueError(f"expected RGB bytes of shape (height, width, 3), got {pixels.dtype} {pixels.shape}")
    return read_with(packaged_networks(), np.ascontiguousarray(pixels))


def read_with(networks: Networks, pixels: Array) -> MeterReading:
    finding = examine(networks, pixels)
    if finding is None:
        return MeterReading(None, None, None, 0.0, False, advice.without_counter(pixels), None, networks.digest)
    logit = sum(networks.calibration[name] * value for name, value in finding.evidence.items())
    alternatives = finding.rivals + finding.may_go_on + finding.is_mirrored
    confidence = round(float(sigmoid(np.array(logit))) / (1 + alternatives), 4)
    remedy = None if confidence >= ACCEPTED_FROM else _remedy(pixels, finding)
    a, b, c, d = ((round(float(x), 1), round(float(y), 1)) for x, y in finding.corners)
    figure = finding.figure
    return MeterReading(
        figure.m3, figure.text, figure.whole, confidence, remedy is None, remedy, (a, b, c, d), networks.digest
    )


def _remedy(pixels: Array, finding: Finding) -> str:
    if finding.may_go_on:
        return "step_back"
    if finding.is_mirrored:
        return "mirrored"
    return "come_closer" if finding.rivals else advice.for_counter(pixels, finding.corners)
