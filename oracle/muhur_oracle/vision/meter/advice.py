"""Names the one thing that would most improve a photo that was not accepted."""

import cv2
import numpy as np

from muhur_oracle.vision.meter import geometry
from muhur_oracle.vision.meter.geometry import WHEELS_FRAME, Array

_DARK = 55  # of 255, for the brightest tenth
_SMALL = 110  # pixels along the counter
_GLARE = 0.02  # the share of the counter that is burnt out
_BLURRED = 0.12  # the steepest edges, as a share of the counter's contrast per pixel of the crop


def without_counter(pixels: Array) -> str:
    return "more_light" if np.percentile(pixels[::4, ::4], 99.5) < _DARK / 2 else "no_meter"


def for_counter(pixels: Array, corners: Array) -> str:
    grey = cv2.cvtColor(WHEELS_FRAME.cut(pixels, corners), cv2.COLOR_RGB2GRAY).astype(np.float32)
    dark, middle, bright = np.percentile(grey, [2, 50, 90])
    if bright < _DARK:
        return "more_light"
    if geometry.length_of(corners) < _SMALL:
        return "come_closer"
    if (grey > 248).mean() > _GLARE and middle < 235:
        return "avoid_flash"
    steepest = min(np.percentile(np.abs(np.diff(grey, axis=axis)), 98) for axis in (0, 1))
    return "hold_still" if steepest < _BLURRED * (bright - dark) else "wipe_glass"
