"""What a phone does to a scene: exposure, colour cast, blur, noise, sharpening and compression."""

import math

import cv2
import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.paint import Array, line

# Daylight, a bulb, a sodium-orange bulb, a cold lamp, green water, a red bathroom, violet shade.
_CASTS = ((1, 1, 1), (1, 0.85, 0.68), (1, 0.66, 0.25), (0.7, 0.87, 1), (0.7, 1, 0.7), (1, 0.62, 0.58), (0.9, 0.8, 1))


def expose(dice: Dice, pixels: Array, light_cell: float, harshness: float) -> Array:
    """Uneven, coloured light. `harshness` runs from 0 (a studio) to 1 (a cellar)."""
    height, width = pixels.shape[:2]
    unevenness = dice.clouds(width, height, light_cell) * (dice.uniform(0.03, 0.3) * harshness)
    light = cv2.exp(unevenness) * dice.uniform(0.45, 1.4) ** harshness
    cast, strength = dice.choice(_CASTS), dice.random() * harshness
    channels = [light * (channel**strength * (1 + dice.around(0.05 * harshness))) for channel in cast]
    lit = cv2.multiply(pixels, cv2.merge(channels), dtype=cv2.CV_8U)
    if dice.chance(0.35 * harshness):
        grey, kept = cv2.cvtColor(cv2.cvtColor(lit, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB), dice.uniform(0.45, 1.3)
        lit = cv2.addWeighted(lit, kept, grey, 1 - kept, 0)
    curve = (np.arange(256) / 255) ** (dice.spread(0.7, 1.35) ** harshness) * 255
    return cv2.LUT(lit, curve.astype(np.uint8))


def capture(dice: Dice, pixels: Array, blur: float) -> Array:
    """`blur` is the most that the lens or the hand may smear, as a Gaussian's sigma in pixels."""
    kind = dice.random()
    if kind < 0.5:
        pixels = cv2.GaussianBlur(pixels, (0, 0), max(0.3, blur * dice.uniform(0.2, 1)))
    elif kind < 0.65:
        pixels = cv2.filter2D(pixels, -1, _shake(dice, blur * dice.uniform(0.7, 2)))
    noise = dice.arrays().random(pixels.shape[:2], dtype=np.float32) - 0.5
    pixels = cv2.add(pixels, cv2.merge([noise * dice.spread(1, 10 * blur + 6)] * 3), dtype=cv2.CV_8U)
    if dice.chance(0.35):
        amount = dice.uniform(0.3, 1.3)
        pixels = cv2.addWeighted(pixels, 1 + amount, cv2.GaussianBlur(pixels, (5, 5), 0), -amount, 0)
    if dice.chance(0.5):
        _, encoded = cv2.imencode(".jpg", pixels[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, dice.randint(45, 95)])
        pixels = np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR_RGB))
    return pixels


def _shake(dice: Dice, reach: float) -> Array:
    half, angle = math.ceil(reach) + 1, dice.uniform(0, math.pi)
    kernel = np.zeros((2 * half + 1, 2 * half + 1), np.uint8)
    x, y = reach * math.cos(angle), reach * math.sin(angle)
    line(kernel, [(half - x, half - y), (half + x, half + y)], (255, 255, 255), 1)
    return kernel / np.float32(kernel.sum())
