"""The path from a photo to a reading: find, outline, turn upright, read, and accept or refuse."""

import math
from dataclasses import dataclass

import numpy as np

from muhur_oracle.vision.meter import advice, geometry
from muhur_oracle.vision.meter.geometry import Array
from muhur_oracle.vision.meter.locating import Candidate, find_counters
from muhur_oracle.vision.meter.networks import Networks, packaged_networks, sigmoid
from muhur_oracle.vision.meter.wheels import Figure, read_wheels, right_way_up

Point = tuple[float, float]

ACCEPTED_FROM = 0.9
_LEAST_LIKENESS = 0.02


@dataclass(frozen=True)
class MeterReading:
    m3: int | None  # the best guess at whole cubic metres, accepted or not
    reading: str | None  # as on the dial: "00345.442"
    wheels: int | None  # how many wheels count whole cubic metres
    confidence: float  # the chance that `m3` is right
    accepted: bool
    advice: str | None  # when refused: no_meter, come_closer, wipe_glass, avoid_flash, hold_still or more_light
    corners: tuple[Point, Point, Point, Point] | None  # top left, top right, bottom right, bottom left, as read
    model: str  # SHA-256 of the model files


@dataclass(frozen=True)
class Finding:
    figure: Figure
    counter: Candidate

    @property
    def evidence(self) -> dict[str, float]:
        """What the confidence is made from. The calibration file holds a weight for each."""
        support = min(max(self.figure.support, 1e-3), 1 - 1e-3)
        return {"bias": 1, "support": math.log(support / (1 - support)), "likeness": math.log(self.counter.likeness)}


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
    confidence = round(float(sigmoid(np.array(logit))), 4)
    accepted = confidence >= ACCEPTED_FROM
    figure, corners = finding.figure, finding.counter.corners
    a, b, c, d = ((round(float(x), 1), round(float(y), 1)) for x, y in corners)
    remedy = None if accepted else advice.for_counter(pixels, corners)
    return MeterReading(
        figure.m3, figure.text, figure.whole, confidence, accepted, remedy, (a, b, c, d), networks.digest
    )


def examine(networks: Networks, pixels: Array) -> Finding | None:
    counters = []
    for candidate in find_counters(networks, pixels):
        if candidate.likeness >= _LEAST_LIKENESS:
            corners, readable = right_way_up(networks, pixels, candidate.corners)
            counters.append(Candidate(corners, candidate.likeness * max(readable, 0.05)))
    if not counters:
        return None
    counter = max(counters, key=lambda found: found.likeness * geometry.length_of(found.corners) ** 0.5)
    return Finding(read_wheels(networks, pixels, counter.corners), counter)
