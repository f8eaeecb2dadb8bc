"""Finds what may be a counter, and fits four corners to it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from muhur_oracle.vision.meter import geometry
from muhur_oracle.vision.meter.geometry import OUTLINE_FRAME, Array
from muhur_oracle.vision.meter.networks import Networks, sigmoid
from muhur_oracle.vision.meter.outputs import LOCATOR_LENGTH, LOCATOR_STRIDE, OUTLINE_UNIT

# The locator finds counters that are 36 to 125 pixels long. With the photo scaled to each of these sizes, that covers
# counters from a twelfth of the photo to all of it.
_SEARCH_SIZES = (448, 256, 128)
_SIZE_MULTIPLE = 32
_LEAST_HEAT = 0.08
_MOST_CANDIDATES = 4
_FITTING_ROUNDS = 3


@dataclass(frozen=True)
class Candidate:
    corners: Array  # the right way up, or upside down
    likeness: float  # how much it looks like a counter, 0 to 1


def find_counters(networks: Networks, pixels: Array) -> list[Candidate]:
    sightings, shrunk = [], pixels
    for size in _SEARCH_SIZES:
        shrunk = _shrink(shrunk, size)
        sightings += _sightings(networks, shrunk, max(pixels.shape[:2]) / size)
    distinct: list[Candidate] = []
    for sighting in sorted(sightings, key=lambda candidate: -candidate.likeness):
        if len(distinct) < _MOST_CANDIDATES and not any(same_place(sighting.corners, c.corners) for c in distinct):
            distinct.append(sighting)
    return [_fit(networks, pixels, sighting) for sighting in distinct]


def same_place(first: Array, second: Array) -> bool:
    length = geometry.length_of(second)
    apart = float(np.hypot(*(first.mean(axis=0) - second.mean(axis=0))))
    return apart < 0.13 * length and 0.7 * length < geometry.length_of(first) < 1.4 * length


def _shrink(pixels: Array, size: int) -> Array:
    scale = size / max(pixels.shape[:2])
    width, height = (max(1, round(side * scale)) for side in pixels.shape[1::-1])
    return cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA)


def _sightings(networks: Networks, pixels: Array, scale: float) -> list[Candidate]:
    below, beside = (-side % _SIZE_MULTIPLE for side in pixels.shape[:2])
    maps = networks.locator([cv2.copyMakeBorder(pixels, 0, below, 0, beside, cv2.BORDER_REPLICATE)])[0][0]
    heat = sigmoid(maps[0])
    sightings = []
    for row, column in np.argwhere((heat >= cv2.dilate(heat, np.ones((3, 3), np.uint8))) & (heat > _LEAST_HEAT)):
        across, down, size, cos, sin = maps[1:, row, column]
        centre = ((np.array([column, row]) + 0.5) * LOCATOR_STRIDE + np.array([across, down]) * 16) * scale - 0.5
        length = LOCATOR_LENGTH * math.exp(size) * scale
        corners = geometry.rectangle(centre, length, length / geometry.OUTLINE_ASPECT, math.atan2(sin, cos) / 2)
        sightings.append(Candidate(corners, float(heat[row, column])))
    return sightings


def _fit(networks: Networks, pixels: Array, sighting: Candidate) -> Candidate:
    """Refine a candidate's corners. Each round reads the crop both ways up, and crops again around the mean answer."""
    corners, presence = sighting.corners, 0.0
    for _ in range(_FITTING_ROUNDS):
        box = geometry.squared(corners)
        crop = OUTLINE_FRAME.cut(pixels, box)
        upright, over = networks.outliner([crop, crop[::-1, ::-1]])[0]
        shifts = (upright[1:].reshape(4, 2) - geometry.turned_over(over[1:].reshape(4, 2))) / 2 * OUTLINE_UNIT
        corners = geometry.transform(OUTLINE_FRAME.corners + shifts, np.linalg.inv(OUTLINE_FRAME.homography(box)))
        presence = float(sigmoid((upright[0] + over[0]) / 2))
        if presence < 0.02:
            break
    return Candidate(corners, presence * sighting.likeness)
