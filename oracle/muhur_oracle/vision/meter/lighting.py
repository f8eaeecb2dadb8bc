"""Removes differences in lighting from a picture before a network sees it."""

import cv2
import numpy as np

from muhur_oracle.vision.meter.geometry import Array

_PATCH = 16


def evened(pixels: Array) -> Array:
    """Scale each pixel by its surroundings' brightness. For a whole photo, where a lit dial may be in a dark room."""
    height, width = pixels.shape[:2]
    patches = cv2.resize(pixels, (width // _PATCH, height // _PATCH), interpolation=cv2.INTER_AREA)
    gain = cv2.resize(2 / (cv2.blur(patches.astype(np.float32), (3, 3)) + 12), (width, height))
    return pixels * gain - np.float32(2)


def standardised(pixels: Array) -> Array:
    """Remove the light's colour and strength, and any haze, from a crop."""
    mean, deviation = (moment.ravel() for moment in cv2.meanStdDev(pixels))
    gain = 1 / ((mean + 4) * (np.sqrt(np.mean((deviation / (mean + 4)) ** 2)) + 0.02))
    return cv2.transform(pixels.astype(np.float32), np.c_[np.diag(gain), -mean * gain])
