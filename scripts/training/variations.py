"""Cheap changes that make a stored example new each time that it is used."""

import cv2
import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.paint import Array

Batch = dict[str, Array]

_TONES = np.arange(256) / 255


def vary_outlined(dice: Dice, batch: Batch) -> None:
    """Mirrors and shifts pictures that are labelled with corners. Mirrored print is still print."""
    for pixels, corners in zip(batch["pixels"], batch["corners"], strict=True):
        height, width = pixels.shape[:2]
        middle = np.array([width - 1, height - 1]) / 2
        flips = dice.choice([1, -1]), dice.choice([1, -1])
        linear = np.diag(flips) * dice.uniform(0.96, 1.08)
        if width == height and dice.chance(0.5):
            linear = linear[::-1]
        matrix = np.c_[linear, middle - linear @ middle + (dice.around(4), dice.around(2))]
        pixels[:] = _retoned(dice, _warped(pixels, matrix))
        order = np.array([[0, 1], [3, 2]])[:: flips[1], :: flips[0]].ravel()[[0, 1, 3, 2]]
        corners[:] = cv2.transform(corners[None], matrix)[0][order]


def vary_wheels(dice: Dice, batch: Batch) -> None:
    for pixels, centres in zip(batch["pixels"], batch["centres"], strict=True):
        middle = np.array([pixels.shape[1] - 1, pixels.shape[0] - 1]) / 2
        linear = np.array([[1 + dice.around(0.02), dice.around(0.1)], [dice.around(0.012), 1 + dice.around(0.1)]])
        shift = dice.around(3), dice.around(2)
        moved = _warped(pixels, np.c_[linear, middle - linear @ middle + shift])
        if dice.chance(0.4):  # warping softens, and real crops are often crisp
            moved = cv2.addWeighted(moved, 1.7, cv2.GaussianBlur(moved, (3, 3), 0), -0.7, 0)
        pixels[:] = _retoned(dice, moved)
        centres[:] = (centres - middle[0]) * linear[0, 0] + middle[0] + shift[0]


def _warped(pixels: Array, matrix: Array) -> Array:
    return cv2.warpAffine(pixels, matrix, (pixels.shape[1], pixels.shape[0]), borderMode=cv2.BORDER_REPLICATE)


def _retoned(dice: Dice, pixels: Array) -> Array:
    kept = dice.uniform(0.6, 1.25)
    pixels = cv2.transform(pixels, np.eye(3) * kept + (1 - kept) / 3)
    return cv2.LUT(pixels, (_TONES ** dice.spread(0.7, 1.4) * 255).astype(np.uint8))
