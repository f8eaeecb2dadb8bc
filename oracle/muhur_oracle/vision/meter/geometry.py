"""The counter as four corners, and the crops that each network sees. Training cuts its crops here too."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Frame:
    """A crop's size, and the share of it that the counter fills."""

    width: int
    height: int
    fill_across: float
    fill_down: float

    @property
    def corners(self) -> Array:
        centre = (self.width - 1) / 2, (self.height - 1) / 2
        return rectangle(centre, self.width * self.fill_across, self.height * self.fill_down, 0)

    def homography(self, corners: Array) -> Array:
        """From the picture to the crop."""
        return cv2.getPerspectiveTransform(corners.astype(np.float32), self.corners)

    def cut(self, pixels: Array, corners: Array) -> Array:
        """Averages the pixels that it shrinks, so that thin strokes survive."""
        detail = min(4, max(1, round(length_of(corners) / (self.width * self.fill_across) + 0.2)))
        shift = (detail - 1) / 2
        homography = np.array([[detail, 0, shift], [0, detail, shift], [0, 0, 1]]) @ self.homography(corners)
        size = self.width * detail, self.height * detail
        crop = cv2.warpPerspective(pixels, homography, size, borderMode=cv2.BORDER_REPLICATE)
        return cv2.resize(crop, (self.width, self.height), interpolation=cv2.INTER_AREA)


OUTLINE_FRAME = Frame(160, 64, 0.64, 0.36)
OUTLINE_ASPECT = (160 * 0.64) / (64 * 0.36)
WHEELS_FRAME = Frame(256, 48, 0.86, 0.7)


def rectangle(centre: ArrayLike, length: float, height: float, angle: float) -> Array:
    along = np.array([math.cos(angle), math.sin(angle)])
    down = np.array([-along[1], along[0]])
    signs = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    corners: Array = np.asarray(centre) + signs[:, :1] * along * length / 2 + signs[:, 1:] * down * height / 2
    return corners.astype(np.float32)


def length_of(corners: Array) -> float:
    return float(np.hypot(*_axis(corners)))


def angle_of(corners: Array) -> float:
    across, down = _axis(corners)
    return math.atan2(down, across)


def squared(corners: Array) -> Array:
    """The rectangle of standard shape that has this outline's middle, length and direction."""
    length = length_of(corners)
    return rectangle(corners.mean(axis=0), length, length / OUTLINE_ASPECT, angle_of(corners))


def turned_over(corners: Array) -> Array:
    return np.roll(corners, 2, axis=0)


def transform(points: Array, homography: Array) -> Array:
    moved: Array = cv2.perspectiveTransform(points[None].astype(np.float32), homography)[0]
    return moved


def straighten(pixels: Array, corners: ArrayLike) -> Array:
    """The counter, upright and in its own proportions, with a little of the dial round it."""
    outline = np.asarray(corners, np.float32)
    tallness = length_of(np.roll(outline, -1, axis=0)) / max(length_of(outline), 1)
    frame = Frame(640, max(32, min(640, round(640 * 0.86 * tallness / 0.6))), 0.86, 0.6)
    return frame.cut(pixels, outline)


def _axis(corners: Array) -> Array:
    axis: Array = (corners[1] + corners[2] - corners[0] - corners[3]) / 2
    return axis
